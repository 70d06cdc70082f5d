using System.Net;
using System.Text;
using System.Text.Json;
using Rsbd.Cli.Gateway;
using Rsbd.Service.Decoding;
using Rsbd.Service.Messages;
using static Rsbd.Decoding.Tests.Samples;

namespace Rsbd.Decoding.Tests;

/// <summary>An ordinary form gives the same request as the clean one.</summary>
public class MessageFormTests
{
    public static readonly Dictionary<string, string> Forms = new()
    {
        ["base64"] = Base64(Clean),
        ["base64 twice"] = Base64(Base64(Clean)),
        ["base64 in lines"] =
            Convert.ToBase64String(Encoding.UTF8.GetBytes(Clean), Base64FormattingOptions.InsertLineBreaks) + "\n",
        ["base64url, unpadded"] = System.Buffers.Text.Base64Url.EncodeToString(Encoding.UTF8.GetBytes(Clean + "//???>>>")),
        ["base64 in quotes"] = $"\"{Base64(Clean)}\"",
        ["byte-order mark"] = "\uFEFF" + Clean,
        ["byte-order mark read as Latin-1"] = "ï»¿" + Clean,
        ["byte-order mark in base64"] = Base64("\uFEFF" + Clean),
        ["UTF-16"] = Base64(Clean, Encoding.Unicode),
        ["UTF-16, marked"] = Base64("\uFEFF" + Clean, Encoding.Unicode),
        ["UTF-16, big-endian"] = Base64(Clean, Encoding.BigEndianUnicode),
        ["UTF-32"] = Base64(Clean, Encoding.UTF32),
        ["a C string's zeros"] = Base64(Clean + "\0\0\0"),
        ["Python bytes of base64"] = $"b'{Base64(Clean)}'",
        ["Python bytes of base64 in lines"] = $"b'{Base64(Clean).Insert(76, "\\n")}\\n'",
        ["Python bytes of JSON"] = $"b'{Clean.With("é", "\\xc3\\xa9")}'",
        ["Python dict"] = Clean.With("\"", "'").With("{'id'", "{'dry_run': False, 'token': None, 'id'"),
        ["serialised twice"] = JsonSerializer.Serialize(Clean),
        ["serialised twice, in base64"] = Base64(JsonSerializer.Serialize(Clean)),
        ["single quotes of cmd.exe"] = $"'{Clean}'",
        ["XML-escaped"] = WebUtility.HtmlEncode(Clean),
        ["URL-encoded"] = Uri.EscapeDataString(Clean),
        ["Node.js Buffer"] = $$"""{"type":"Buffer","data":[{{string.Join(',', Encoding.UTF8.GetBytes(Clean))}}]}""",
        ["list of one"] = $"[{Clean}]",
        ["Event Grid"] = $$"""{"id":"e1","topic":"t","subject":"s","eventType":"Request","data":{{Clean}},"dataVersion":"1"}""",
        ["Event Grid, as a list in base64"] = Base64(
            $$"""[{"id":"e1","eventType":"Request","data":{{JsonSerializer.Serialize(Clean)}}}]"""
        ),
        ["CloudEvents"] = $$"""{"specversion":"1.0","id":"e1","type":"request","source":"gw","data":{{Clean}}}""",
        ["CloudEvents, data_base64"] =
            $$"""{"specversion":"1.0","id":"e1","type":"request","data":null,"data_base64":"{{Base64(Clean)}}"}""",
        ["IoT Hub, an object"] =
            $$"""{"id":"e1","eventType":"Microsoft.Devices.DeviceTelemetry","data":{"properties":{},"systemProperties":{},"body":{{Clean}} } }""",
        ["IoT Hub, base64"] = Base64(
            $$"""{"specversion":"1.0","id":"e1","data":{"properties":{},"body":"{{Base64(Clean)}}"} }"""
        ),
        ["any case"] = Clean
            .With("\"id\"", "\"ID\"")
            .With("vnfs", "VNFs")
            .With("demand", "Demand")
            .With("reliability", "RELIABILITY"),
        ["numbers as strings"] = Clean
            .With(":60", ":\" 60 \"")
            .With("0.99999", "\"0.99999\"")
            .With("1090.5", "\"1,090.5\"")
            .With("0.9995", "\"0,9995\""),
        ["percentages"] = Clean.With("0.99999", "\"99.999%\"").With("0.9995", "\"99,95 %\""),
        ["exponents"] = Clean.With(":60", ":6.0E1").With("0.99999", "9.9999e-1"),
        ["noise of doubles"] = Clean.With(":60", ":60.00000000000001"),
        ["comments and trailing commas"] = "// a chain\n" + Clean.With("}]}", ",} /* last */,],}"),
        ["nulls"] = Clean
            .With(
                "{\"id\"",
                """{"action":null,"pool":null,"algorithm":null,"replyTo":null,"token":null,"leaseSeconds":null,"dryRun":null,"id" """
            )
            .With("\"vnf2\"", "null"),
        ["zero values"] = Clean
            .With(
                "{\"id\"",
                """{"action":"","pool":"","algorithm":"","reply_to":"","token":"","lease_seconds":0,"dry_run":false,"id" """
            )
            .With("\"vnf2\"", "\"\""),
        ["defaults spelt out"] = Clean.With("{\"id\"", """{"action":"PLACE","pool":"default","dryRun":"False","id" """),
    };

    public static TheoryData<string> Names => [.. Forms.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void A_form_gives_the_clean_request(string form)
    {
        var (request, refusal) = RequestDecoder.Decode(Forms[form]);

        Assert.Null(refusal?.Message);
        Assert.Equal(
            Clean.With("\"reliability\":0.99999", "\"action\":\"place\",\"pool\":\"default\",\"reliability\":0.99999"),
            RequestEncoder.Encode(request!)
        );
    }

    [Theory]
    [InlineData("17", "17")]
    [InlineData("12345678901234567890123", "12345678901234567890123")]
    [InlineData("\" o'b 50% шлюз/😀 \"", " o'b 50% шлюз/😀 ")]
    public void An_id_is_kept_as_sent(string written, string id) =>
        Assert.Equal(id, RequestDecoder.Decode(Clean.With("\"cam-é17\"", written)).Request!.Id);

    [Fact]
    public void Optional_fields_are_read_in_snake_case()
    {
        var request = RequestDecoder
            .Decode(
                Clean.With(
                    "{\"id\"",
                    """{"reply_to":"GW-1","lease_seconds":"60","dry_run":1,"algorithm":"Exact","token":123,"id" """
                )
            )
            .Request!;

        Assert.Equal(
            ("gw-1", 60, true, Core.Algorithm.Exact, "123"),
            (request.ReplyTo, request.LeaseSeconds!.Value, request.DryRun, request.Algorithm!.Value, request.Token!.Reveal())
        );
    }

    [Fact]
    public void A_release_ignores_the_zero_values_of_a_chain() =>
        Assert.Equal(
            RequestAction.Release,
            RequestDecoder.Decode("""{"id":"a","action":"release","reliability":0,"vnfs":[]}""").Request!.Action
        );

    [Fact]
    public void One_vnf_needs_no_list_and_a_float_is_rounded() =>
        Assert.Equal(
            60.1m,
            RequestDecoder
                .Decode("""{"id":"a","reliability":0.9,"vnfs":{"demand":60.099998474121094,"reliability":1}}""")
                .Request!.Chain!.Vnfs[0]
                .Demand.Value
        );

    [Fact]
    public void A_senders_own_field_named_waiter_is_only_unknown() =>
        Assert.Equal(["waiter"], RequestDecoder.Decode(Clean.With("{\"id\"", "{\"waiter\":7,\"id\"")).Request!.UnknownFields);

    [Fact]
    public void Unknown_fields_are_named_in_warnings_that_survive_encoding()
    {
        var request = RequestDecoder
            .Decode(Clean.With("{\"id\"", "{\"priority\":1,\"id\"").With("\"demand\":60", "\"demand\":60,\"cpu\":2"))
            .Request!;

        Assert.Equal(
            ["The unknown field 'priority' was ignored.", "The unknown field 'vnfs[0].cpu' was ignored."],
            request.Warnings
        );
        Assert.Equal(request.Warnings, RequestDecoder.Decode(RequestEncoder.Encode(request)).Request!.Warnings);
    }
}
