using System.Text;
using Rsbd.Cli.Files;
using Rsbd.Service.Messages;
using static Rsbd.Decoding.Tests.Samples;

namespace Rsbd.Decoding.Tests;

public class RequestFileTests
{
    private static readonly string Other = Clean.With("cam-é17", "b");

    public static TheoryData<string> Pairs =>
        [
            $"[{Clean},{Other},]",
            $"{Clean}\r\n\r\n{Other}",
            $"// two\n{Clean}{Other.With(",", ",\n  ")}\n",
            $"{Clean},\n{Other},\n",
            $"{Base64(Clean)}\n{Base64(Other)}\n",
            $"{Clean}\n\uFEFF{Other}\n",
            $"[{Clean},{Other}]".With("\"", "'"),
        ];

    [Theory]
    [MemberData(nameof(Pairs))]
    public void An_array_or_lines_give_each_request(string text) =>
        Assert.Equal(
            ["cam-é17", "b"],
            RequestFile.Parse(File(Encoding.Unicode.GetBytes(text))).Entries.Select(entry => entry.Request?.Id)
        );

    [Theory]
    [MemberData(nameof(MessageFormTests.Names), MemberType = typeof(MessageFormTests))]
    public void A_file_takes_every_form_that_a_message_does(string form) =>
        Assert.Equal("cam-é17", Assert.Single(RequestFile.Parse(File(MessageFormTests.Forms[form])).Entries).Request?.Id);

    [Fact]
    public void A_bad_line_is_numbered_and_does_not_hide_the_others()
    {
        var entries = RequestFile.Parse(File($"{Clean}\n\n{{\"id\": oops\n{Other}\n"), "east").Entries;

        Assert.Equal(["east", null, "east"], entries.Select(entry => entry.Request?.Pool));
        Assert.StartsWith("f, line 3: The request is not valid JSON", entries[1].Refusal!.Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("")]
    [InlineData("[ ]")]
    [InlineData("""{"requests":[]}""")]
    public void An_empty_file_is_refused(string text) =>
        Assert.Equal("f holds no requests.", Assert.Throws<BadInputException>(() => RequestFile.Parse(File(text))).Message);

    [Theory]
    [InlineData("```json\nENTRY\nENTRY\n```\n", 2)]
    [InlineData("""{"requests":[ENTRY,ENTRY]}""", 2)]
    [InlineData("# a note\nENTRY\n#{\"id\":\"old\"}\n", 1)]
    [InlineData("ENTRY", 1)]
    public void A_fence_a_comment_or_a_wrapping_object_is_skipped(string form, int count) =>
        Assert.Equal(
            Enumerable.Repeat("cam-é17", count),
            RequestFile.Parse(File(form.With("ENTRY", Clean))).Entries.Select(entry => entry.Request?.Id)
        );

    [Theory]
    [InlineData("12.30000019", "12.3")]
    [InlineData("12.3000002", "12.3")]
    [InlineData("12.300000190734863", "12.3")]
    [InlineData("60.099998", "60.1")]
    [InlineData("50000.1015625", "50000.1")]
    [InlineData("0.0010000000475", "0.001")]
    [InlineData("12.30000119", null)]
    [InlineData("12.3004", null)]
    [InlineData("100000.0005", null)]
    public void A_printed_32_bit_float_is_the_number_that_was_meant(string printed, string? meant) =>
        Assert.Equal(
            meant,
            RequestFile.Parse(File(Clean.With("1090.5", printed))).Entries[0].Request?.Chain!.Vnfs[1].Demand.ToString()
        );

    [Fact]
    public void A_requests_field_beside_the_list_is_refused_and_not_dropped() =>
        Assert.Equal(
            "f has 'pool' beside its list of requests. Put it in each of them.",
            Assert
                .Throws<BadInputException>(() => RequestFile.Parse(File($$"""{"pool":"east","requests":[{{Clean}}]}""")))
                .Message
        );
}
