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
    public void An_empty_file_is_refused(string text) =>
        Assert.Equal("f holds no requests.", Assert.Throws<BadInputException>(() => RequestFile.Parse(File(text))).Message);
}
