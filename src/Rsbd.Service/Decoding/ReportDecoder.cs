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

    private static readonly string[] Fields = ["site", "state", "pool", "at", "eventType", "type", "eventTime", "time", "data"];
    private static readonly string[] DataFields = ["deviceId", "moduleId", "deviceConnectionStateEventInfo"];

    private enum Reported
    {
        Up,
        Down,
    }

    /// <returns>Its reports. An event of a module that does not speak for its device gives none.</returns>
    /// <exception cref="UnreadableException">It is no report. The message completes "The report".</exception>
    public static List<SiteReport> Decode(string message)
    {
        var value = Wrappings.Peel(message);
        JsonElement[] entries = value.ValueKind == JsonValueKind.Array ? [.. value.EnumerateArray()] : [value];
        return entries.Length > 0 && entries.All(entry => entry.ValueKind == JsonValueKind.Object)
            ? [.. entries.Select(Read).OfType<SiteReport>()]
            : throw new UnreadableException("is not a JSON object");
    }

    private static SiteReport? Read(JsonElement entry)
    {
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
        var sequence = data is null
            ? null
            : Object(data, "deviceConnectionStateEventInfo", ["sequenceNumber"])
                ?.Required("sequenceNumber", "the hub's number", Sequence);
        var at = fields.Optional(fields.Has("eventTime") ? "eventTime" : "time", Time);
        return module is "" or EdgeHub ? new(device!, isDown) { At = at, Connection = new(module, sequence!) } : null;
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

    /// <summary>A time with no offset is in UTC. A number is Unix time, in seconds or, where too large for that, in milliseconds.</summary>
    private static DateTime? Time(JsonElement value) =>
        JsonFields.Text(value) switch
        {
            var text when double.TryParse(text, CultureInfo.InvariantCulture, out var unix) && unix is >= 0 and < 1e14 =>
                DateTime.UnixEpoch.AddSeconds(unix < 1e11 ? unix : unix / 1000),
            [_, _, _, _, '-', ..]
            and var text
                when DateTimeOffset.TryParse(text, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var time) =>
                time.UtcDateTime,
            var text => throw new UnreadableException($"is '{Names.Excerpt(text)}'; give a time such as 2026-01-31T09:30:00Z"),
        };
}
