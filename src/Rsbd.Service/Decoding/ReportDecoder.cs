using System.Globalization;
using System.Text.Json;
using Rsbd.Service.Messages;

namespace Rsbd.Service.Decoding;

/// <summary>Reads a message on <c>sfc-sites</c>: a plain report, or IoT Hub's events in Event Grid's schema or as CloudEvents.</summary>
internal static class ReportDecoder
{
    private const string Connected = "Microsoft.Devices.DeviceConnected";
    private const string Disconnected = "Microsoft.Devices.DeviceDisconnected";

    /// <summary>An IoT Edge device never connects as itself. This module holds its link to the hub.</summary>
    private const string EdgeHub = "$edgeHub";

    private const int SequenceLength = 64;
    private const int NamedFaults = 10;

    private static readonly string[] Fields = ["site", "state", "pool", "at", "eventType", "type", "eventTime", "time", "data"];
    private static readonly string[] DataFields = ["hubName", "deviceId", "moduleId", "deviceConnectionStateEventInfo"];

    private enum Reported
    {
        Up,
        Down,
    }

    /// <returns>
    /// Its reports in their order, and what is wrong with the rest, in words that complete "The message". An event of a module
    /// that does not speak for its device gives neither.
    /// </returns>
    public static (List<SiteReport> Reports, List<string> Faults) Decode(string message)
    {
        JsonElement value;
        try
        {
            value = Wrappings.Peel(message);
        }
        catch (UnreadableException error)
        {
            return ([], [error.Message]);
        }

        var isList = value.ValueKind == JsonValueKind.Array && value.GetArrayLength() > 0;
        var reports = new List<SiteReport?>();
        var faults = new List<string>();
        foreach (var (index, entry) in (isList ? [.. value.EnumerateArray()] : new[] { value }).Index())
        {
            try
            {
                reports.Add(Read(entry));
            }
            catch (UnreadableException error)
            {
                faults.Add(isList ? $"holds an entry, number {index + 1}{SiteOf(entry)}, that {error.Message}" : error.Message);
            }
        }

        if (faults.Count > NamedFaults)
        {
            faults = [.. faults.Take(NamedFaults), $"holds {faults.Count - NamedFaults} more bad entries"];
        }

        return (LastOfEachTime([.. reports.OfType<SiteReport>()]), faults);
    }

    /// <summary>A site's plain reports of one time would tie, so of those in one message the last stands.</summary>
    private static List<SiteReport> LastOfEachTime(SiteReport[] reports) =>
        [.. reports.Reverse().DistinctBy(report => report.Connection is null ? report with { IsDown = false } : report).Reverse()];

    private static string SiteOf(JsonElement entry) =>
        entry.ValueKind == JsonValueKind.Object && new JsonFields(entry, "", Fields, [], []).Optional("site", Name) is { } site
            ? $" for the site '{site}'"
            : "";

    private static SiteReport? Read(JsonElement entry)
    {
        if (entry.ValueKind != JsonValueKind.Object)
        {
            throw new UnreadableException("is not a JSON object");
        }

        var faults = new List<string>();
        var fields = new JsonFields(entry, "", Fields, faults, unknown: []);
        var report = !fields.Has("site") && fields.Has("data") ? ReadEvent(fields) : ReadPlain(fields);
        return faults.Count == 0
            ? report
            : throw new UnreadableException($"has faults: {string.Join(' ', faults.Take(4)).TrimEnd('.')}");
    }

    private static SiteReport ReadPlain(JsonFields fields) =>
        new(
            fields.Required("site", "the site's id", Name)!,
            fields.Required("state", "up or down", value => Values.Choice<Reported>(JsonFields.Text(value))) == Reported.Down
        )
        {
            Pool = fields.Optional("pool", Name) ?? Request.DefaultPool,
            At = fields.Optional("at", Time),
        };

    private static SiteReport? ReadEvent(JsonFields fields)
    {
        var isDown = fields.Required(fields.Has("eventType") ? "eventType" : "type", $"{Connected} or {Disconnected}", value =>
            JsonFields.Text(value) switch
            {
                Connected => false,
                Disconnected => true,
                var other => throw new UnreadableException(
                    $"is '{Names.Excerpt(other, 60)}'; subscribe to {Connected} and {Disconnected} alone"
                ),
            }
        );
        var data = Object(fields, "data", DataFields);
        var device = data?.Required("deviceId", "the site's id", JsonFields.Text);
        var module = data?.Optional("moduleId", JsonFields.Text) ?? "";
        var hub = data?.Optional("hubName", value => Names.Excerpt(JsonFields.Text(value), MessageLimits.NameLength));
        var sequence = data is null
            ? null
            : Object(data, "deviceConnectionStateEventInfo", ["sequenceNumber"])
                ?.Required("sequenceNumber", "the hub's number", Sequence);
        var at = fields.Optional(fields.Has("eventTime") ? "eventTime" : "time", Time);
        var connection = new HubConnection(hub?.ToLowerInvariant(), module, sequence!);
        return module is "" or EdgeHub ? new(device!, isDown) { At = at, Connection = connection } : null;
    }

    private static JsonFields? Object(JsonFields owner, string name, string[] names) =>
        owner.Required(name, "an object", value =>
            value.ValueKind == JsonValueKind.Object
                ? owner.Inside(name, value, names)
                : throw new UnreadableException("is not an object")
        );

    private static string Name(JsonElement value) => Values.Name(JsonFields.Text(value), MessageLimits.NameLength);

    private static string Sequence(JsonElement value) =>
        JsonFields.Text(value) is { Length: <= SequenceLength } digits && digits.All(char.IsAsciiHexDigit)
            ? digits.ToUpperInvariant().PadLeft(SequenceLength, '0')
            : throw new UnreadableException($"is not up to {SequenceLength} hexadecimal digits");

    /// <summary>
    /// A time with no offset is in UTC. A number is Unix time, in seconds or, where too large for that, in milliseconds.
    /// Year 1 and Unix time's start are what programs write for a time that was never set.
    /// </summary>
    private static DateTime? Time(JsonElement value) =>
        TimeOf(JsonFields.Text(value)) is var time && time > DateTime.UnixEpoch ? time : null;

    private static DateTime TimeOf(string written) =>
        written switch
        {
            ['0', '0', '0', '1', '-', ..] or "-62135596800" or "-62135596800000" => DateTime.MinValue,
            var text when double.TryParse(text, CultureInfo.InvariantCulture, out var unix) && unix is >= 0 and < 1e14 =>
                DateTime.UnixEpoch.AddSeconds(unix < 1e11 ? unix : unix / 1000),
            [_, _, _, _, '-', ..]
            and var text
                when DateTimeOffset.TryParse(text, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var time) =>
                time.UtcDateTime,
            var text => throw new UnreadableException($"is '{Names.Excerpt(text)}'; give a time such as 2026-01-31T09:30:00Z"),
        };
}
