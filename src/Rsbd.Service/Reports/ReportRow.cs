using System.Collections.Immutable;
using System.Text.Json.Serialization;
using Azure;
using Azure.Data.Tables;
using Rsbd.Service.Deciding;
using Rsbd.Service.Messages;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Reports;

/// <summary>A report's place in time.</summary>
/// <param name="IsExact">False where it is known only to the second, as a queue's times are.</param>
internal sealed record Moment(DateTime At, bool IsExact)
{
    public int CompareTo(Moment other) =>
        IsExact && other.IsExact
            ? At.CompareTo(other.At)
            : (At.Ticks / TimeSpan.TicksPerSecond).CompareTo(other.At.Ticks / TimeSpan.TicksPerSecond);
}

/// <summary>The last event of one of a device's connections.</summary>
internal sealed record ConnectionState(string Sequence, bool IsDown);

/// <summary>
/// What one site's reports have said. It lies outside the ledger, so a heartbeat makes no commit. The ledger follows its
/// <see cref="Verdict"/>.
/// </summary>
internal sealed record ReportRow([property: JsonRequired] string Site)
{
    /// <summary>A clock may run this far ahead. A later time would block every report until then, so it is not believed.</summary>
    private static readonly TimeSpan MostAhead = TimeSpan.FromMinutes(5);

    /// <summary>Null until the site is first reported down.</summary>
    public Verdict? Verdict { get; init; }

    /// <summary>When the last report that counted was queued.</summary>
    public DateTime HeardAt { get; init; }

    /// <summary>The time of the latest report of either kind.</summary>
    public Moment? Latest { get; init; }

    /// <summary>The time of the latest plain one. Among themselves, events go by their sequence numbers.</summary>
    public Moment? LatestPlain { get; init; }

    /// <summary>By module.</summary>
    public ImmutableDictionary<string, ConnectionState> Connections { get; init; } =
        ImmutableDictionary<string, ConnectionState>.Empty;

    [JsonIgnore]
    public ETag? ETag { get; init; }

    private bool IsDown => Verdict is { IsDown: true };

    /// <summary>A row that cannot be read is reported, and counts as having heard nothing.</summary>
    public static ReportRow? From(TableEntity row, Action<DamagedRow> onDamage)
    {
        if (row.DataAs<ReportRow>() is { } read && Keys.Encode(read.Site) == row.RowKey)
        {
            return read with { ETag = row.ETag };
        }

        onDamage(new(row, DamagedRow.BadValue("JSON")));
        return null;
    }

    public TableEntity ToRow(string pool) => new TableEntity(Keys.Reports(pool), Keys.Encode(Site)).WithData(Json.Write(this));

    /// <returns>Null where the report is a repeat, or has been overtaken.</returns>
    public ReportRow? After(SiteReport report, DateTime queuedAt, DateTime now)
    {
        var moment =
            report.At is { } at && at <= queuedAt + MostAhead ? new Moment(at, IsExact: true) : new(queuedAt, IsExact: false);
        var order = (report.Connection is null ? Latest : LatestPlain) is { } last ? moment.CompareTo(last) : 1;
        if (order < 0 || (order == 0 && IsDown && !report.IsDown))
        {
            return null;
        }

        var heard = this with
        {
            HeardAt = queuedAt > HeardAt ? queuedAt : HeardAt,
            Latest = Latest?.At > moment.At ? Latest : moment,
        };
        if (report.Connection is not var (module, sequence))
        {
            return order == 0 && moment.IsExact && report.IsDown == IsDown
                ? null
                : (heard with { LatestPlain = moment }).Saying(report.IsDown, now);
        }

        // A device is down once none of its connections is left. Losing one never brings it back up.
        var connections = Connections.SetItem(module, new(sequence, report.IsDown));
        var isDown = report.IsDown && (IsDown || connections.Values.All(connection => connection.IsDown));
        return string.CompareOrdinal(sequence, Connections.GetValueOrDefault(module)?.Sequence) <= 0
            ? null
            : (heard with { Connections = connections }).Saying(isDown, now);
    }

    public ReportRow Silenced(DateTime now) => this with { Verdict = new(IsDown: true, Later(now), IsSilence: true) };

    private ReportRow Saying(bool isDown, DateTime now) =>
        isDown == IsDown ? this : this with { Verdict = new(isDown, Later(now)) };

    /// <summary>Another host's clock may be ahead of this one's.</summary>
    private DateTime Later(DateTime now) => Verdict?.Since >= now ? Verdict.Since.AddMilliseconds(1) : now;
}
