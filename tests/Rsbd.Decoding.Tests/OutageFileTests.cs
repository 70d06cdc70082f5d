using System.Globalization;
using Rsbd.Cli.Files;
using Rsbd.Core;
using Rsbd.Service.Messages;

namespace Rsbd.Decoding.Tests;

public class OutageFileTests
{
    private static readonly SiteList Sites = new([new Site("a", 1m, 0.99, 1), new Site("b", 1m, 0.99, 1)]);

    public static TheoryData<string> Spellings =>
        [
            "2024-04-22T21:29:00Z",
            "2024-04-22t21:29z",
            "2024-04-22 21:29",
            "2024-04-22 21:29:00.000000000",
            "2024-04-22 21:29:00,000",
            "2024-04-23T07:29:00+10:00",
            "2024-04-22 16:29:00-05",
            "2024-04-23 02:59 UTC+5:30",
            "2024-04-22 21:29:00 +0000 UTC",
            "2024-04-23T07:29+10:00[Australia/Melbourne]",
            "2024-04-23 07:29 Australia/Melbourne",
            "2024-04-23 07:29 AEST",
            "2024-04-22 14:29 PDT",
            "2024-04-22 23:29 (CEST)",
            "20240422T212900Z",
            "20240422212900",
            "2024/4/22 21:29",
            "2024年4月22日 21:29",
            "22/04/2024 21:29",
            "4/22/2024 9:29 PM",
            "4/22/24, 9:29:00\u202Fp.m.",
            "22.04.2024 21.29",
            "22-04-2024 21h29",
            "22-Apr-24 21:29",
            "22 April 2024 at 21:29",
            "April 22nd, 2024 9:29pm",
            "Apr 22, 2024 @ 21:29:00.000",
            "Mon, 22 Apr 2024 21:29:00 GMT",
            "Monday, April 22, 2024 9:29:00 PM",
            "Mon Apr 22 21:29:00 UTC 2024",
            "Mon Apr 22 21:29:00 2024",
            "Mon Apr 22 2024 23:29:00 GMT+0200 (Central European Summer Time)",
            "22/Apr/2024:21:29:00 +0000",
            "21:29 22 Apr 2024",
            "1713821340",
            "1713821340.0",
            "1713821340000",
            "1713821340000000000",
            "45404.8951388889",
        ];

    [Theory]
    [MemberData(nameof(Spellings))]
    public void A_time_is_read_however_it_is_spelt(string time) =>
        Assert.Equal(Utc("2024-04-22 21:29"), Assert.Single(Parse($"site;start;end\na;{time};").Entries).Start);

    [Theory]
    [InlineData("site,start,end\na,03/04/2024 10:00,13/04/2024 10:00", "2024-04-03 10:00")]
    [InlineData("site,start,end\na,03/04/2024 10:00,\nb,03/14/2024 10:00,", "2024-03-04 10:00")]
    [InlineData("site,start,end\na,04/04/2024 10:00,", "2024-04-04 10:00")]
    [InlineData("site,start,end\na,03.04.2024 10:00,", "2024-04-03 10:00")]
    [InlineData("site,start,end\na,2024-04-03 24:00,", "2024-04-04 00:00")]
    [InlineData("site,start,end\na,2024-04-03 12:05 AM,", "2024-04-03 00:05")]
    [InlineData("Outages\n\nEnd,Start (AEDT),Host\nongoing,2024-01-02 11:00,a", "2024-01-02 00:00")]
    [InlineData("site,start,end,Time zone\na,2024-07-02 11:00,,Europe/London", "2024-07-02 10:00")]
    [InlineData("""{"outages": [{"site": "a", "start": 1713821340}]}""", "2024-04-22 21:29")]
    public void The_rest_of_the_file_settles_a_time(string text, string start) =>
        Assert.Equal(Utc(start), Parse(text).Entries[0].Start);

    [Fact]
    public void Options_settle_what_the_file_cannot()
    {
        var file = OutageFile.Parse(
            new("f", "site,start,end\na,03/01/24 10:00,03/01/24 11:00 CST"),
            DateOrder.Mdy,
            Zones.Find("america/chicago")
        );

        Assert.Equal(new("a", Utc("2024-03-01 16:00"), Utc("2024-03-01 17:00")), Assert.Single(file.Entries));
        Assert.Empty(file.Notes);
    }

    [Theory]
    [InlineData(
        "a,03/04/2024 10:00,03/04/2024 11:00",
        "line 2: '03/04/2024 10:00' is ambiguous. It may be 3 April 2024 or 4 March 2024"
    )]
    [InlineData("a,24-04-22 10:00,", "--date-order dmy or ymd")]
    [InlineData("a,13/04/2024,\nb,04/14/2024,", "line 3: '04/14/2024' has the month first, but line 2 has the day first")]
    [InlineData("a,2024-04-03 10:00 IST,", "line 2: start is ambiguous: IST stands for")]
    [InlineData("a,2024-04-07 02:30 Australia/Melbourne,", "came twice in Australia/Melbourne")]
    [InlineData("a,2024-10-06 02:30 Australia/Melbourne,", "the clocks skipped")]
    [InlineData("a,2024-04-03 10:00 Mars/Olympus,", "unknown zone 'Mars/Olympus'")]
    [InlineData("a,2024-04-03 10:00,2024-04-03 09:00", "before its start")]
    [InlineData("a,2024-02-30,", "no time")]
    [InlineData("a,10:00,", "no time")]
    [InlineData("a,Apr 3 10:00,", "no time")]
    [InlineData("a,2024-04-03,0001-01-01T00:00:00Z", "leave an end empty")]
    [InlineData("a,1.71382E+09,", "a spreadsheet has rounded")]
    [InlineData(",2024-04-03,", "site is missing")]
    public void What_is_ambiguous_or_wrong_is_refused_with_its_line_and_cause(string rows, string cause) =>
        Assert.Contains(cause, Assert.Throws<BadInputException>(() => Parse($"site,start,end\n{rows}")).Message);

    [Fact]
    public void A_zone_at_one_end_holds_for_the_other_and_likely_slips_are_noted()
    {
        var days = Enumerable.Range(13, 10).Select(day => $"a,{day}/03/25 10:00 AEDT,{day}/03/25 11:00");

        var file = Parse(string.Join('\n', ["site,start,end", .. days, "b,01/03/2152 10:00Z"]));

        Assert.Equal(TimeSpan.FromHours(1), file.Entries[0].End - file.Entries[0].Start);
        Assert.All(
            ["is read as 13 March 2025", "no end go on", "into the future", "Nothing fails from 2025-03-22"],
            words => Assert.Contains(words, string.Concat(file.Notes.Concat(file.On(Sites, null, null).Notes)))
        );
    }

    [Fact]
    public void Rows_in_any_order_are_joined_and_cut_to_the_time_observed_and_all_that_is_left_out_is_noted()
    {
        var file = Parse(
            """
            site,start,end
            a,2024-01-09,
            a,2024-01-03,2024-01-05
            zz,2024-01-03,2024-01-04
            #b,2024-01-03,2024-01-04
            a,2024-01-01,2024-01-04
            b,2023-01-01,2023-01-02
            """
        );

        var (log, notes) = file.On(Sites, Utc("2024-01-02"), Utc("2024-01-10"));

        Assert.Equal(
            [new(Utc("2024-01-02"), Utc("2024-01-05")), new(Utc("2024-01-09"), Utc("2024-01-10"))],
            log.Sites["a"].Outages
        );
        Assert.Equal((0, 8 * 24), (log.Sites["b"].Outages.Count, log.Sites["b"].UpHours));
        Assert.All(
            ["as comments: '#b'", "read as UTC", "midnight: 5 of 5", "no such site: 'zz'", "observed: 1 of", "touch: 1 of"],
            words => Assert.Contains(words, string.Concat(file.Notes.Concat(notes)))
        );
        Assert.Contains("2023-01-01 00:00:00Z to 2024-01-09", file.On(Sites, null, null).Notes[0]);
    }

    [Theory]
    [InlineData("site,start\na,2024-01-01", "no column end")]
    [InlineData("site,start,end\nzz,2024-01-01,", "Check --pool")]
    [InlineData("site,start,end\n", "Give both --from and --to")]
    public void A_file_that_says_nothing_of_the_pool_is_refused(string text, string cause) =>
        Assert.Contains(cause, Assert.Throws<BadInputException>(() => Parse(text).On(Sites, null, null)).Message);

    private static OutageFile Parse(string text) => OutageFile.Parse(new("f", text));

    private static DateTime Utc(string text) => DateTime.Parse(text, CultureInfo.InvariantCulture);
}
