using Rsbd.Service.Decoding;
using Rsbd.Service.Messages;
using static Rsbd.Decoding.Tests.Samples;

namespace Rsbd.Decoding.Tests;

/// <summary>A bad or ambiguous message is refused with the field's path, the cause and what would be right.</summary>
public class RefusalTests
{
    [Theory]
    [InlineData("0.99999", "99.9", "reliability is 99.9, which is above 1; write 0.999 or \"99.9%\".")]
    [InlineData("0.99999", "1", "reliability is 1, which no plan can promise")]
    [InlineData("0.99999", "\"100%\"", "which no plan can promise")]
    [InlineData("0.99999", "null", "reliability is missing")]
    [InlineData("0.9995", "NaN", "vnfs[1].reliability is 'NaN', which is not a number.")]
    [InlineData("0.9995", "0", "vnfs[1].reliability is 0; give a fraction above 0")]
    [InlineData(":60", ":-60", "vnfs[0].demand is -60; give a number from 0.001 to")]
    [InlineData(":60", ":0", "vnfs[0].demand is 0;")]
    [InlineData(":60", ":-Infinity", "vnfs[0].demand is -Infinity")]
    [InlineData(":60", ":1e400", "vnfs[0].demand is 1e400, which is too large")]
    [InlineData(":60", ":0.0015", "finer than the limit of 0.001")]
    [InlineData(":60", ":\"1,000\"", "vnfs[0].demand is '1,000', which could mean 1 or 1000")]
    [InlineData(":60", ":\"60%\"", "vnfs[0].demand is 60%")]
    [InlineData(":60", ":true", "vnfs[0].demand is true")]
    [InlineData(":60", ":60,\"Demand\":61", "vnfs[0].demand is given twice")]
    [InlineData("\"vnf2\"", "\"firewall\"", "vnfs[1].name 'firewall' is given twice")]
    [InlineData("{\"id\"", "{\"id\":\"x\",\"id\"", "id is given twice")]
    [InlineData("{\"id\"", "{\"algorithm\":\"best\",\"id\"", "algorithm is 'best'; give one of pg, sbd, exact, joint.")]
    [InlineData("{\"id\"", "{\"algorithm\":0,\"id\"", "algorithm is '0'")]
    [InlineData("{\"id\"", "{\"replyTo\":\"../sfc-requests\",\"id\"", "replyTo is '../sfc-requests', but a gateway's name is")]
    [InlineData("{\"id\"", "{\"replyTo\":\"poison\",\"id\"", "replyTo is 'poison'")]
    [InlineData("{\"id\"", "{\"leaseSeconds\":1.5,\"id\"", "give whole seconds")]
    [InlineData("{\"id\"", "{\"action\":\"release\",\"dryRun\":true,\"id\"", "dryRun goes with the action place or update alone")]
    [InlineData("cam-é17", "a\\nb", "id holds a control character")]
    [InlineData("cam-é17", "\\ud800", "id holds half of a surrogate pair")]
    [InlineData("}]}", "}]", "it may be cut short")]
    public void A_bad_field_is_named(string old, string bad, string message) =>
        Assert.Contains(message, Refuse(Clean.With(old, bad)), StringComparison.Ordinal);

    [Theory]
    [InlineData("", "is empty")]
    [InlineData("hello, world", "neither a JSON object nor Base64")]
    [InlineData("{\"type\":\"Buffer\\ud800\"}", "half of a surrogate pair")]
    [InlineData("[object Object]", "JSON.stringify")]
    [InlineData("[{},{}]", "send one request a message")]
    [InlineData("H4sIAAAAAAAAAwMAAAAAAAAAAAA=", "is compressed")]
    [InlineData("eyJpZCI6IukifQ==", "send the request's JSON as UTF-8")]
    [InlineData("{\"specversion\":\"1.0\",\"id\":\"e\"}", "an event with no data")]
    public void An_unreadable_message_says_why(string message, string cause) =>
        Assert.Contains(cause, Refuse(message), StringComparison.Ordinal);

    [Fact]
    public void Past_a_limit_the_refusal_names_it()
    {
        string Vnfs(int count) =>
            $$"""{"id":"a","reliability":0.9,"vnfs":[{{string.Join(',', Enumerable.Repeat("{\"demand\":1,\"reliability\":1}", count))}}]}""";
        string Id(int length) => Clean.With("cam-é17", string.Concat(Enumerable.Repeat("😀", length)));

        Assert.All([Vnfs(32), Id(128)], message => Assert.NotNull(RequestDecoder.Decode(message).Request));
        Assert.Contains("limit of 32", Refuse(Vnfs(33)), StringComparison.Ordinal);
        Assert.Contains("limit of 128", Refuse(Id(129)), StringComparison.Ordinal);
        Assert.Contains("limit of 64 characters", Refuse(Clean.With("firewall", new string('x', 65))), StringComparison.Ordinal);
        Assert.Contains(
            "limit of 16",
            Refuse(Clean.With(":60", $":{new string('[', 20)}{new string(']', 20)}")),
            StringComparison.Ordinal
        );
        Assert.Contains("limit of 64 KiB", Refuse(Clean + new string(' ', 66_000)), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("""{"dryRun":tru,"token":"hunter2"}""")]
    [InlineData("""{"id":"a","token":["hunter2"]}""")]
    [InlineData("""{"id":"a","token":"hunter2","token":"hunter2"}""")]
    [InlineData("token=hunter2")]
    public void A_refusal_never_shows_the_token(string message) =>
        Assert.DoesNotContain(
            "hunter2",
            Json.Write(RequestDecoder.Decode(message).Refusal!.ToResult()),
            StringComparison.Ordinal
        );

    [Fact]
    public void A_refusal_keeps_what_it_can_of_the_sender_and_lists_every_fault()
    {
        var refusal = RequestDecoder
            .Decode("""{"id":"a","pool":"p","replyTo":"gw","reliability":2,"vnfs":[{"demand":-1}]}""")
            .Refusal!;

        Assert.Equal(("a", "p", "gw"), (refusal.Id, refusal.Pool, refusal.ReplyTo));
        Assert.Matches(@"^reliability is 2.* vnfs\[0\]\.demand is -1.* vnfs\[0\]\.reliability is missing", refusal.Message);
    }

    private static string Refuse(string message) => RequestDecoder.Decode(message).Refusal!.Message;
}
