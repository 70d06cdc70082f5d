using System.Globalization;
using Rsbd.Core;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Output;

/// <summary>How figures and states read to a person.</summary>
internal static class Words
{
    /// <summary>As JSON spells it.</summary>
    public static string Of(Enum value) => Json.Write<object>(value).Trim('"');

    public static string Of(Position? position) =>
        position is null ? "" : string.Create(CultureInfo.InvariantCulture, $"{position.Latitude}, {position.Longitude}");

    public static string? Of(Near? near) =>
        near is null ? null : string.Create(CultureInfo.InvariantCulture, $"within {near.WithinKm} km of {Of(near.Centre)}");

    public static string Gateway(string? name) => name ?? "(none)";

    public static string Chain(string id, string? gateway) => gateway is null ? id : $"{id} of {gateway}";

    /// <summary>A text as one argument of a command that may be pasted into a shell.</summary>
    public static string Argument(string text) =>
        text.All(c => char.IsLetterOrDigit(c) || c is '/' or '.' or '-' or '_' or ':' || c == Path.DirectorySeparatorChar)
            ? text
            : $"'{text.Replace("'", @"'\''", StringComparison.Ordinal)}'";

    /// <summary>What such a command needs at its end.</summary>
    public static string PoolOption(string pool) => pool == Request.DefaultPool ? "" : $" --pool {Argument(pool)}";

    public static string Count(long count, string thing) =>
        string.Create(CultureInfo.InvariantCulture, $"{count:N0} {thing}{(count == 1 ? "" : "s")}");

    public static string Share(double share) => string.Create(CultureInfo.InvariantCulture, $"{share * 100:#,0.#}%");

    public static string Amount(string? resource, decimal amount) =>
        resource is not null && Resources.IsPricedByGiB(resource) ? $"{amount / Resources.GiB:#,0.##} GiB" : $"{amount:#,0.###}";

    public static string Cost(double? cost) =>
        cost?.ToString(cost is > 0 and < 0.1 ? "G3" : "#,0.###", CultureInfo.InvariantCulture) ?? "";

    /// <summary>Cut two digits after its nines, never rounded up.</summary>
    public static string Reliability(double? reliability)
    {
        var digits = Math.Clamp(2 - (int)Math.Ceiling(Math.Log10(Math.Max(1 - (reliability ?? 0), 1e-15))), 4, 15);
        return reliability is { } value
            ? decimal.Round((decimal)value, digits, MidpointRounding.ToZero)
                .ToString("0.###############", CultureInfo.InvariantCulture)
            : "";
    }

    /// <summary>In its two largest units, as in <c>3 h 5 min</c>.</summary>
    public static string Duration(double seconds) =>
        TimeSpan.FromSeconds(seconds) switch
        {
            { Days: > 0 } time => $"{time.Days} d {time.Hours} h",
            { Hours: > 0 } time => $"{time.Hours} h {time.Minutes} min",
            { Minutes: > 0 } time => $"{time.Minutes} min {time.Seconds} s",
            _ => string.Create(CultureInfo.InvariantCulture, $"{Math.Round(seconds, seconds < 1 ? 3 : 1)} s"),
        };

    /// <summary>The time in a year that a reliability leaves, as in <c>5.2 min a year</c>.</summary>
    public static string Downtime(double reliability)
    {
        var seconds = (1 - reliability) * 365.25 * 86_400;
        var (size, unit) = seconds switch
        {
            < 60 => (1, "s"),
            < 3600 => (60, "min"),
            < 2 * 86_400 => (3600, "h"),
            _ => (86_400, "days"),
        };
        return reliability == 0 ? "all the time"
            : seconds < 0.1 ? "under 0.1 s a year"
            : string.Create(
                CultureInfo.InvariantCulture,
                $"{Math.Round(seconds / size, seconds / size < 10 ? 1 : 0)} {unit} a year"
            );
    }

    public static string ReliabilityAndDowntime(double reliability) =>
        $"{Reliability(reliability)} (down {Downtime(reliability)})";
}
