using System.Collections.Immutable;
using Rsbd.Service.Messages;

namespace Rsbd.Service.Reports;

/// <summary>A report's place in time.</summary>
/// <param name="IsExact">False where it is known only to the second, as a queue's times are.</param>
internal sealed record Moment(DateTime At, bool IsExact)
{
    /// <summary>A clock may run this far ahead. A later time would block every report until then, so it is not believed.</summary>
    private static readonly TimeSpan MostAhead = TimeSpan.FromMinutes(5);

    public static Moment Of(SiteReport report, DateTime queuedAt) =>
        report.At is { } at && at <= queuedAt + MostAhead ? new(at, IsExact: true) : new(queuedAt, IsExact: false);

    public int CompareTo(Moment? other) =>
        other is null ? 1
        : IsExact && other.IsExact ? At.CompareTo(other.At)
        : (At.Ticks / TimeSpan.TicksPerSecond).CompareTo(other.At.Ticks / TimeSpan.TicksPerSecond);
}

/// <summary>The last event of one of a device's connections.</summary>
internal sealed record ConnectionState(string Sequence, bool IsDown);

// Puts a site's reports in order: by their times, and an IoT hub's events among themselves by their sequence numbers.
internal sealed partial record ReportRow
{
    private const string UnnamedHub = "";

    private static readonly TimeSpan HubsOverlap = TimeSpan.FromMinutes(5);

    /// <summary>The time of the latest report of either kind.</summary>
    public Moment? Latest { get; init; }

    /// <summary>The time of the latest plain one.</summary>
    public Moment? LatestPlain { get; init; }

    /// <summary>The hub whose events <see cref="Connections"/> holds, where they name it.</summary>
    public string? Hub { get; init; }

    /// <summary>The hub that the device was on before.</summary>
    public string? FormerHub { get; init; }

    /// <summary>By module.</summary>
    public ImmutableDictionary<string, ConnectionState> Connections { get; init; } =
        ImmutableDictionary<string, ConnectionState>.Empty;

    /// <returns>The row with the report as its latest, and whether the site is then down; or null where it is not the latest.</returns>
    private (ReportRow Row, bool IsDown)? InOrder(SiteReport report, Moment moment)
    {
        var order = moment.CompareTo(report.Connection is null ? Latest : LatestPlain);
        if (order < 0 || (order == 0 && IsReportedDown && !report.IsDown))
        {
            return null;
        }

        var row = this with { Latest = Latest?.At > moment.At ? Latest : moment };
        if (report.Connection is not var (hub, module, sequence))
        {
            return (row with { LatestPlain = moment }, report.IsDown);
        }

        if (hub is not null && hub != Hub)
        {
            if (!IsMoveTo(hub, report.IsDown, moment))
            {
                return null;
            }

            // A row that version 1.1 wrote names no hub, and its numbers are this one's unless a later event has a lower one.
            var isLower = string.CompareOrdinal(sequence, Connections.GetValueOrDefault(module)?.Sequence) < 0;
            var hasMoved = Hub is not null || isLower;
            var former = Hub ?? (Connections.IsEmpty ? null : UnnamedHub);
            row = row with { Hub = hub, FormerHub = former, Connections = hasMoved ? Connections.Clear() : Connections };
        }

        // A device is down once none of its connections is left. Losing one never brings it back up.
        var connections = row.Connections.SetItem(module, new(sequence, report.IsDown));
        var isDown = report.IsDown && (IsDown || connections.Values.All(connection => connection.IsDown));
        return row.IsNext(module, sequence) ? (row with { Connections = connections }, isDown) : null;
    }

    /// <summary>The hub that a device has left may notice that only after the new one has seen it connect.</summary>
    private bool IsMoveTo(string hub, bool isDisconnection, Moment moment)
    {
        if (isDisconnection)
        {
            return hub != FormerHub && FormerHub != UnnamedHub && moment.CompareTo(Latest) >= 0;
        }

        var isNewHub = Hub is not null && hub != FormerHub;
        return moment.CompareTo(Latest) >= 0 || (isNewHub && Latest!.At - moment.At < HubsOverlap);
    }

    private bool IsNext(string module, string sequence) =>
        string.CompareOrdinal(sequence, Connections.GetValueOrDefault(module)?.Sequence) > 0;
}
