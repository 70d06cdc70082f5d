using System.IO.Compression;
using System.Security;
using Rsbd.Cli.Files;
using Rsbd.Operations;
using Rsbd.Service.Messages;

namespace Rsbd.Decoding.Tests;

/// <summary>Site files as they come out of a spreadsheet or an inventory.</summary>
public class FirstDayFileTests
{
    private const string Header = "id,capacity,reliability,unitCost";

    [Fact]
    public void A_workbook_gives_the_same_sites_as_its_csv_and_each_import_takes_its_own_sheet()
    {
        var workbook = WorkbookOf(
            (
                "Read me",
                [
                    ["Our edge"],
                ]
            ),
            (
                "Sheet2",
                [
                    ["Edge, 2026"],
                    [],
                    ["id", "capacity", "reliability", "unitCost", "faultDomain"],
                    ["#1, north", 1000, (0.9995, 1), 1.255, "w"],
                    [(7, 2), 12.5, 0.999, 0.1 + 0.2],
                ]
            ),
            (
                "Domains",
                [
                    ["id", "reliability"],
                    ["w", (0.9999, 1)],
                ]
            ),
            (
                "Outages",
                [
                    ["site", "start", "end"],
                    ["007", (45404.5, 3)],
                ]
            )
        );

        var file = SiteFile.Parse(Read(workbook, SiteEntryReader.SheetSchema));

        Assert.Equal(Parse($"{Header},faultDomain\n\"#1, north\",1000,99.95%,1.255,w\n007,12.5,0.999,0.3,").Sites, file.Sites);
        Assert.Contains("Read the sheet 'Sheet2'", Assert.Single(file.Notes));
        Assert.Equal(new("w", 0.9999), Assert.Single(DomainFile.Parse(Read(workbook, DomainFile.SheetSchema)).Domains));
        Assert.Equal(new(2024, 4, 22, 12, 0, 0), OutageFile.Parse(Read(workbook, OutageFile.SheetSchema)).Entries[0].Start);
    }

    [Fact]
    public void A_bad_cell_is_named_by_its_row_and_a_cut_workbook_is_refused()
    {
        var workbook = WorkbookOf(
            (
                "s",
                [
                    [],
                    [.. Header.Split(',')],
                    [],
                    ["a", 1, 7, 1],
                ]
            )
        );
        string Refusal(byte[] bytes) =>
            Assert.Throws<BadInputException>(() => SiteFile.Parse(Read(bytes, SiteEntryReader.SheetSchema))).Message;

        Assert.Contains("line 4: reliability is 7", Refusal(workbook));
        Assert.Contains("no Excel workbook that can be read", Refusal(workbook[..300]));
    }

    [Theory]
    [InlineData("latitude,longitude", "37.8S,144.9125E")]
    [InlineData("latitude,longitude", "S 37.8°,e144.9125")]
    [InlineData("latitude,longitude", "(37.8),+144.9125")]
    [InlineData("latitude,longitude", "37°48'S,144°54.75′ E")]
    [InlineData("latitude,longitude", "\"37° 48' 0\"\" S\",144 54 45 E")]
    [InlineData("latitude,longitude", "-37:48,144:54:45")]
    [InlineData("latitude,longitude", "\"-37.8, 144.9125\",")]
    [InlineData("latitude", "-37.8 144.9125")]
    [InlineData("position", "\"-37.8,144.9125\"")]
    [InlineData("Lat/Long", "\"(-37,8; 144,9125)\"")]
    [InlineData("coordinates", "37°48'S 144°54'45''E")]
    [InlineData("GPS", "144.9125E 37.8S")]
    [InlineData("location", "POINT (144.9125 -37.8)")]
    public void A_position_is_read_however_it_is_written(string headers, string cells)
    {
        var file = Parse($"{Header},{headers}\na,1,0.9,1,{cells}");

        Assert.Equal(new(-37.8, 144.9125), Assert.Single(file.Sites).Position);
        Assert.DoesNotContain(file.Notes, note => !note.StartsWith("Read '", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("latitude,longitude", "13.4E,52.5N", "one of N and S")]
    [InlineData("latitude,longitude", "-52.5N,13.4", "one of N and S")]
    [InlineData("latitude,longitude", "52°75'N,13.4", "cannot be read")]
    [InlineData("location", "Berlin", "Columns not used: 'location'")]
    public void One_that_is_in_doubt_is_left_out_with_a_note(string headers, string cells, string note)
    {
        var file = Parse($"{Header},{headers}\na,1,0.9,1,{cells}");

        Assert.Null(file.Sites[0].Position);
        Assert.Contains(note, string.Concat(file.Notes));
    }

    [Theory]
    [InlineData("0 0", "'s4' is 0,0")]
    [InlineData("13.4 52.5", "Far from all other sites: 's4'.*look swapped")]
    [InlineData("52.5 -13.4", "'s4'.*lost sign")]
    [InlineData("48.1 11.5,48.2 11.6,48.1 11.7", "^$")]
    public void A_position_at_zero_or_far_from_all_others_is_named_but_a_second_town_is_not(string more, string note)
    {
        var rows = $"52.5 13.4,52.4 13.3,52.6 13.5,52.5 13.2,{more}"
            .Split(',')
            .Select((position, i) => $"s{i},1,0.9,1,{position}");
        var sites = Parse(string.Join('\n', [$"{Header},position", .. rows])).Sites;

        Assert.Matches(note, string.Concat(OddPositions.Notes(sites, sites.Select(site => site.Id))));
    }

    [Theory]
    [InlineData("Status", "Active", "Retired", "'Retired' will be up, and take chains: 'b'. To leave them out")]
    [InlineData("Status", "Active", "Eingelagert", "'Eingelagert' will be up")]
    [InlineData("State", "Active", "Decommissioning", "'Decommissioning' will be up")]
    [InlineData("State", "Victoria", "Tasmania", null)]
    [InlineData("Status", "Active", "Online", null)]
    public void Rows_whose_states_say_that_they_are_out_of_service_are_named(
        string column,
        string first,
        string second,
        string? note
    )
    {
        var notes = Parse($"{Header},{column}\na,1,0.9,1,{first}\nb,1,0.9,1,{second}").Notes;

        Assert.Contains(note ?? "Columns not used", notes[^1]);
    }

    [Theory]
    [InlineData("Total,30,1.989,3")]
    [InlineData(",30,1.989,")]
    [InlineData("All sites,30,198.9%,3")]
    [InlineData("TOTAL,30,0.9945,1.5")]
    [InlineData("Summe,,,")]
    public void A_row_of_totals_is_called_so(string row) =>
        Assert.Matches(
            @"^f, line 4: this row looks like a total[^\n]*\z",
            Assert.Throws<BadInputException>(() => Parse($"{Header}\na,10,0.999,1\nb,20,0.99,2\n{row}")).Message
        );

    [Fact]
    public void A_site_that_only_resembles_a_total_is_a_site()
    {
        Assert.Empty(Parse($"{Header}\na,10,0.9,1\nb,20,0.9,2\nc,30,0.9,3").Notes);
        Assert.Contains("was read like any other row", Assert.Single(Parse($"{Header}\na,10,0.9,1\nTotal,20,0.9,2").Notes));
    }

    private static SiteFile Parse(string text) => SiteFile.Parse(new("f", text));

    private static FileText Read(byte[] bytes, SheetSchema schema) =>
        FileText.Read("f", new MemoryStream(bytes), 8, null, schema);

    /// <summary>A cell is a text, a number, or a number with a format: 1 is 0.00%, 2 is 000 and 3 is a date with a time.</summary>
    private static byte[] WorkbookOf(params (string Name, object[][] Rows)[] sheets)
    {
        const string main = "xmlns='http://schemas.openxmlformats.org/spreadsheetml/2006/main'";
        const string links = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
        static string Cell(object value) =>
            value switch
            {
                string text => $"<c t='inlineStr'><is><t>{SecurityElement.Escape(text)}</t></is></c>",
                System.Runtime.CompilerServices.ITuple styled => $"<c s='{styled[1]}'><v>{styled[0]}</v></c>",
                _ => $"<c><v>{value}</v></c>",
            };
        string Each(Func<int, string> part) => string.Concat(Enumerable.Range(0, sheets.Length).Select(part));

        var parts = sheets
            .Index()
            .ToDictionary(
                sheet => $"xl/worksheets/sheet{sheet.Index}.xml",
                sheet =>
                    $"<worksheet {main}><sheetData>{string.Concat(sheet.Item.Rows.Select((row, r) => $"<row r='{r + 1}'>{string.Concat(row.Select(Cell))}</row>"))}</sheetData></worksheet>"
            );
        parts["xl/workbook.xml"] =
            $"<workbook {main} xmlns:r='{links}'><sheets>{Each(i => $"<sheet name='{sheets[i].Name}' sheetId='{i + 1}' r:id='s{i}'/>")}</sheets></workbook>";
        parts["xl/_rels/workbook.xml.rels"] =
            $"<Relationships xmlns='http://schemas.openxmlformats.org/package/2006/relationships'><Relationship Id='t' Type='{links}/styles' Target='styles.xml'/>"
            + $"{Each(i => $"<Relationship Id='s{i}' Type='{links}/worksheet' Target='worksheets/sheet{i}.xml'/>")}</Relationships>";
        parts["xl/styles.xml"] =
            $"<styleSheet {main}><numFmts><numFmt numFmtId='164' formatCode='000'/></numFmts>"
            + "<cellXfs><xf numFmtId='0'/><xf numFmtId='10'/><xf numFmtId='164'/><xf numFmtId='22'/></cellXfs></styleSheet>";

        using var bytes = new MemoryStream();
        using (var archive = new ZipArchive(bytes, ZipArchiveMode.Create))
        {
            foreach (var (name, xml) in parts)
            {
                using var part = new StreamWriter(archive.CreateEntry(name).Open());
                part.Write(xml);
            }
        }

        return bytes.ToArray();
    }
}
