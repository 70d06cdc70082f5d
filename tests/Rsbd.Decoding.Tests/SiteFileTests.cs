using System.Text;
using Rsbd.Cli.Files;
using Rsbd.Core;
using Rsbd.Service.Messages;
using static Rsbd.Decoding.Tests.Samples;

namespace Rsbd.Decoding.Tests;

public class SiteFileTests
{
    private const string Header = "id,capacity,reliability,unitCost\n";

    private static readonly Site[] Expected = [new("Zürich", 5000m, 0.9999, 2), new("b", 12400.5m, 0.999, 1.255)];

    public static TheoryData<string> Forms =>
        [
            Sites,
            Sites.TrimEnd(),
            Sites.With("\n", "\r\n"),
            Sites.With("\n", "\r"),
            Sites.With("\n", "\r\r\n"),
            Sites + "\x1A",
            Sites.With(",", ";"),
            Sites.With(",", "\t"),
            Sites.With(",", " , "),
            "sep=;\n" + Sites.With(",", ";"),
            Sites.With(",", ";").With(".", ","),
            Sites.With("\n", ",,\n\n,,,,,\n"),
            "Edge sites, 5\" racks\n\n" + Sites,
            Sites + "# checked\n" + Header,
            Sites + "# closed in May\n  # old, slow, \"dear, gone\n\"# resaved, with quotes\",,,\n",
            "# " + Sites,
            "```csv\n" + Sites + "```\n",
            "Here it is:\n\n~~~\n" + Sites + "~~~",
            "| id | capacity | reliability | unitCost |\n|---|--:|---|---|\n| Zürich | 5000 | 0.9999 | 2 |\n| b | 12400.5 | 0.999 | 1.255 |\n",
            Sites.With(Header, "Site,Cores,Availability,Cost\n"),
            Sites.With(Header, "Site,Cores,Availability,Cost per core\n"),
            "Site,Name,Capacity,Uptime (%),Price\nZürich,x,5000,99.99,2\nb,x,12400.5,99.9,1.255\n",
            "name,id,capacity,cost,unitCost,availability,mtbfHours,mttrHours\nx,Zürich,5000,7,2,24/7,9999,1\nx,b,12400.5,7,1.255,24/7,999,1\n",
            "rack,id,capacity,reliability,unitCost\n#4,Zürich,5000,0.9999,2\n#5,b,12400.5,0.999,1.255\n",
            "rack,id,capacity,reliability,unitCost\n#N/A,Zürich,5000,0.9999,2\n5,b,12400.5,0.999,1.255\n",
            """{"count":2,"sites":[{"site":"Zürich","capacity":5000,"availability":0.9999,"cost":2},{"id":"b","$id":"2","capacity":12400.5,"reliability":0.999,"unitCost":1.255,"racks":[{}]}]}""",
            "\"Unit Cost ($)\",Notes, ID ,RELIABILITY,Capacity [MHz]\n$2.00,\"roof,\nnorth\",Zürich,0.9999,5000\n1.255,,\"b\",.999,1.24005E+04\n",
            "site_id,capacity,Reliability (%),unit-cost\nZürich,5000,99.99,2\nb,12400.5,99.9,1.255\n",
            Header + "Zürich,\"5,000\",99.99%,2\nb,\"12,400.50\",99.9 %,1.255\n",
            "id;capacity;reliability;unitCost\nZürich;5.000;99,99%;2,00 €\nb;12.400,5;0,999;1,255\n",
            "id;capacity;reliability;unitCost\nZürich;5\u202F000;0,9999;2\nb;12 400,5;0,999;1,255\n",
            "id;capacity;reliability;unitCost\nZürich;5'000;0.9999;2\nb;12’400.5;0.999;1.255\n",
            "id,capacity,mtbfHours,MTTR (hours),unitCost\nZürich,5000,9999,1,2\nb,12400.5,1998,2,1.255\n",
            "id,capacity,reliability,mtbfHours,mttrHours,unitCost\nZürich,5000,0.9999,,,2\nb,12400.5,,999,1,1.255\n",
            """[{"id":"Zürich","capacity":5000,"reliability":0.9999,"unitCost":2,"used":7},/* x */{"ID":"b","capacity":"12400.5","mtbf_hours":999,"mttr_hours":1,"unit_cost":1.255},]""",
            "{\"id\":\"Zürich\",\"capacity\":5000,\"reliability\":\"99.99%\",\"unitCost\":2}\n{\"id\":\"b\",\"capacity\":12400.5,\"reliability\":0.999,\"unitCost\":1.255}\n",
        ];

    [Theory]
    [MemberData(nameof(Forms))]
    public void An_ordinary_file_gives_the_clean_sites(string text) => Assert.Equal(Expected, SiteFile.Parse(File(text)).Sites);

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    [InlineData("utf-16BE")]
    [InlineData("utf-32")]
    public void Unicode_is_read_with_or_without_its_mark(string encoding) =>
        Assert.All(
            ["", "\uFEFF"],
            mark =>
            {
                var file = SiteFile.Parse(File(Encoding.GetEncoding(encoding).GetBytes(mark + Sites)));

                Assert.Equal(Expected, file.Sites);
                Assert.Empty(file.Notes);
            }
        );

    [Theory]
    [InlineData("17", true)]
    [InlineData("a17", false)]
    public void Ids_that_are_numbers_beside_a_column_of_names_are_pointed_out(string id, bool isNoted)
    {
        var file = SiteFile.Parse(File($"ID,Name,capacity,reliability,unitCost\n{id},Depot,1,0.9,1\n"));

        Assert.Equal(id, Assert.Single(file.Sites).Id);
        Assert.Equal(isNoted, file.Notes.Any(note => note.Contains("To call them by 'Name'", StringComparison.Ordinal)));
    }

    [Fact]
    public void A_western_code_page_is_read_and_said_to_be()
    {
        var file = SiteFile.Parse(File(CodePage(1252).GetBytes(Sites)));

        Assert.Equal(Expected, file.Sites);
        Assert.Contains("read as Windows-1252, giving 'Zürich'", Assert.Single(file.Notes), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(1251, "Москва")]
    [InlineData(1250, "Łódź")]
    [InlineData(932, "東京")]
    [InlineData(437, "Zürich")]
    public void Another_code_page_must_be_named(int page, string id)
    {
        var bytes = CodePage(page).GetBytes(Sites.With("Zürich", id));

        Assert.Contains(
            "--encoding",
            Assert.Throws<BadInputException>(() => SiteFile.Parse(File(bytes))).Message,
            StringComparison.Ordinal
        );
        Assert.Equal(id, SiteFile.Parse(File(bytes, $"cp{page}")).Sites[0].Id);
    }

    [Theory]
    [InlineData(Header + "a,\"1,000\",1,2\n", "line 2: capacity is '1,000', which could mean 1 or 1000")]
    [InlineData("id;capacity;reliability;unitCost\na;1,000;0,999;2\n", "could mean 1 or 1000")]
    [InlineData("id;capacity;reliability;unitCost\na;1,000;0.999;2\n", "could mean 1 or 1000")]
    [InlineData("id;capacity;reliability;unitCost\na;5.000;0.999;2\n", "could mean 5 or 5000")]
    [InlineData(Header + "a,5000,0,999,2\n", "line 2: the line has more values than the header has columns")]
    [InlineData(Header + "a,5000,0.9,2,5\n", "more values")]
    [InlineData(Header + "a,5000,99.9,2\n", "reliability is 99.9, which is above 1")]
    [InlineData(Header + "a,\"1,00,0\",0.9,2\n", "not a number")]
    [InlineData(Header + "a,1,0.9,2\n\na,1,0.9,2\n", "line 4: id 'a' is given twice, first on line 2")]
    [InlineData("id,capacity,reliability,unitCost,note\na,1,0.9,2,\"open\nb,1,0.9,2,x\n", "line 2: a quote opens")]
    [InlineData("id,capacity,reliability,unitCost,note\na,1,0.9,2,\"open\nb,1,0.9,2,5\"\n", "line 2: a quote opens")]
    [InlineData("id,capacity,reliability,mtbfHours,mttrHours,unitCost\na,1,0.9,9999,1,2\n", "keep one of them")]
    [InlineData("id,capacity,reliability\na,1,0.9\n", "line 1: the header has no column unitCost")]
    [InlineData("id,capacity,Capacity,reliability,unitCost\n", "the column capacity twice")]
    [InlineData("a,1,0.9,2\n", "has no header: it starts with 'a,1,0.9,2'")]
    [InlineData(
        "SITE_ID,LATITUDE,STATE\n1,-37.8,VIC\n",
        "no column capacity or reliability or unitCost. Found: 'SITE_ID', 'LATITUDE', 'STATE'"
    )]
    [InlineData("""[{"id":"a","size":1,"reliability":1,"unitCost":1}]""", "no entry has the field capacity. Found: 'id', 'size'")]
    [InlineData("id,capacity,reliability,Cost,Price\n", "unitCost twice, as 'Cost', 'Price'")]
    [InlineData("{\"sites\":\n[\n{\"id\":\"a\",\"capacity\":-1,\"reliability\":1,\"unitCost\":1}]}", "line 3: capacity")]
    [InlineData(Header + "#1,1,0.9,2\n", "put it in double quotes")]
    [InlineData(Header, "holds no sites")]
    [InlineData("PK\x03\x04zip", "spreadsheet workbook")]
    [InlineData(
        "[\n{\"id\":\"a\",\"capacity\":1,\"reliability\":1,\"unitCost\":1},\n{\"id\":\"b\",\"capacity\":NaN}]",
        "line 3: capacity is 'NaN'"
    )]
    public void A_bad_file_names_the_line_and_the_cause(string text, string message) =>
        Assert.Contains(message, Refuse(text), StringComparison.Ordinal);

    [Theory]
    [InlineData(Header + "#quay,1,0.9,1\na,1,0.9,1\n", "Left out as comments: '#quay', from line 2")]
    [InlineData("capacity,id,reliability,unitCost\n1,a,0.9,1\n#2,b,0.9,1\n", "Left out as comments: 'b', from line 3")]
    [InlineData(
        "# old\n#{\"id\":\"b\"}\n{\"id\":\"a\",\"capacity\":1,\"reliability\":0.9,\"unitCost\":1}",
        "1 of the entries, from line 2"
    )]
    [InlineData("b,1,0.9,1\n" + Header + "a,1,0.9,1\n", "Line 1 looks like a site")]
    [InlineData(
        "id,Owner,capacity,,reliability,unitCost,STATE\na,me,1,x,0.9,1,VIC\n",
        "not used: 'Owner', 'number 4, which has no header', 'STATE'"
    )]
    [InlineData(
        """{"pool":"p","sites":[{"id":"a","capacity":1,"reliability":0.9,"unitCost":1,"used":0,"state":{}}]}""",
        "not used: 'pool', 'used', 'state'"
    )]
    [InlineData(
        "Site,Capacity,Availability,Cost\na,1,0.9,1\n",
        "Read 'Site' as id, 'Availability' as reliability, 'Cost' as unitCost"
    )]
    [InlineData(Header + "a,1,100%,1\n", "never fails")]
    [InlineData("id,capacity,mtbfHours,mttrHours,unitCost\na,1,5,0,1\n", "never fails")]
    public void What_is_left_out_or_in_doubt_is_named_in_a_note(string text, string note)
    {
        var file = SiteFile.Parse(File(text));

        Assert.Equal("a", Assert.Single(file.Sites).Id);
        Assert.Contains(note, Assert.Single(file.Notes), StringComparison.Ordinal);
    }

    [Fact]
    public void A_quoted_id_may_start_with_a_hash() =>
        Assert.Equal("#quay", SiteFile.Parse(File(Header + "\"#quay\",1,0.9,1\n")).Sites[0].Id);

    [Fact]
    public void A_new_site_takes_a_state_that_is_one_of_ours()
    {
        var file = SiteFile.Parse(
            File(
                "id,capacity,reliability,unitCost,State,Status\na,1,0.9,1,VIC,Down\nb,1,0.9,1,VIC,draining\nc,1,0.9,1,VIC,Active\nd,1,0.9,1,VIC,Spare\n"
            )
        );

        Assert.Equal([SiteState.Down, SiteState.Draining, SiteState.Up, SiteState.Up], file.Sites.Select(site => site.State));
        Assert.Matches("not used: 'State'.*status is 'Spare' will be up", string.Join(' ', file.Notes));
    }

    [Fact]
    public void Every_bad_line_is_listed_with_its_number_and_column() =>
        Assert.Equal(
            ["f, line 3: capacity", "f, line 3: unitCost", "f, line 6: id", "f, line 7: reliability"],
            Refuse("Sites\nid,capacity,reliability,unitCost,note\na,-1,0.9,x\nb,1,0.9,1,\"two\nlines\"\n,1,0.9,1\nc,1,,1\n")
                .Split('\n')
                .Select(line => line[..line.IndexOf(" is", StringComparison.Ordinal)])
        );

    [Fact]
    public void Past_a_limit_the_refusal_names_it()
    {
        string Many(int count) => Header + string.Concat(Enumerable.Range(0, count).Select(e => $"s{e},1,1,1\n"));

        Assert.Equal(10_000, SiteFile.Parse(File(Many(10_000))).Sites.Count);
        Assert.Contains("limit of 10000 sites", Refuse(Many(10_001)), StringComparison.Ordinal);
        Assert.Contains(
            "line 2: the row is longer than the limit",
            Refuse(Header + new string(',', 200_000)),
            StringComparison.Ordinal
        );
        Assert.StartsWith(
            "f is not valid JSON at line 2",
            Refuse($"[{{\n{new string(' ', 70_000)}oops"),
            StringComparison.Ordinal
        );
        Assert.Contains("limit of 8 MiB", Refuse(new string('x', 9 << 20)), StringComparison.Ordinal);
    }

    private static string Refuse(string text) => Assert.Throws<BadInputException>(() => SiteFile.Parse(File(text)).Sites).Message;

    [Theory]
    [InlineData("note," + Header + "#1 priority,a,1,0.9,2\n,b,1,0.9,2\n")]
    [InlineData("no," + Header + "1,a,1,0.9,2\n#2,c,1,0.9,2\n3,b,1,0.9,2\n")]
    [InlineData("# id,capacity,unitCost,reliability\n\n" + Header + "a,1,0.9,2\nb,1,0.9,2\n")]
    [InlineData("# " + Header + "a,1,0.9,2\n" + Header + "b,1,0.9,2\n")]
    public void A_number_sign_is_told_from_a_comment(string text) =>
        Assert.Equal([new("a", 1m, 0.9, 2), new Site("b", 1m, 0.9, 2)], SiteFile.Parse(File(text)).Sites);
}
