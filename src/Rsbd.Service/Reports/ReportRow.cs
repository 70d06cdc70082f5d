using System.Text.Json.Serialization;
using Azure;
using Azure.Data.Tables;
using Rsbd.Service.Deciding;
using Rsbd.Service.Messages;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Reports;

/// <summary>
/// What one site's reports have said. It lies outside the ledger, so a heartbeat makes no commit. The ledger follows its
/// <see cref="Verdict"/>.
/// </summary>
internal sealed partial record ReportRow([property: JsonRequired] string Site)
{
    /// <summary>Null until the site is first reported down.</summary>
    public Verdict? Verdict { get; init; }

    /// <summary>When the last report that bore out its state was queued. Unset while the site is not monitored.</summary>
    public DateTime HeardAt { get; init; }

    /// <summary>Null until it has reported twice while silence counts.</summary>
    public Heartbeats? Heartbeats { get; init; }

    /// <summary>Null again once a report counts.</summary>
    public OvertakenReport? Overtaken { get; init; }

    [JsonIgnore]
    public ETag? ETag { get; init; }

    [JsonIgnore]
    public bool IsMonitored => HeardAt != default;

    [JsonIgnore]
    public bool IsDown => Verdict is { IsDown: true };

    /// <summary>Version 1.1 left the verdict as it was where a <c>down</c> followed a silence.</summary>
    [JsonIgnore]
    public bool IsSilent => Verdict is { IsDown: true, IsSilence: true } && HeardAt <= Verdict.Since;

    private bool IsReportedDown => IsDown && !IsSilent;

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

    /// <summary>For a site whose row is lost, or that has none yet.</summary>
    public static ReportRow Unheard(Pool pool, string site) => new(site) { Verdict = pool.Standings.GetValueOrDefault(site)?.Report };

    public TableEntity ToRow(string pool) => new TableEntity(Keys.Reports(pool), Keys.Encode(Site)).WithData(Json.Write(this));

    /// <returns>An equal row where the report changes nothing.</returns>
    public ReportRow After(SiteReport report, DateTime queuedAt, DateTime now, Automation settings)
    {
        if (Verdict is { IsWithdrawn: true } && queuedAt <= Verdict.Since)
        {
            return this;
        }

        var moment = Moment.Of(report, queuedAt);
        if (InOrder(report, moment) is var (row, isDown))
        {
            return (row with { Overtaken = null }).Saying(isDown, queuedAt, now).Heard(queuedAt, settings);
        }

        // Whatever its date, a report that agrees with the last one shows that the site is not silent.
        if (report.IsDown == IsReportedDown)
        {
            return queuedAt > HeardAt ? Saying(report.IsDown, queuedAt, now).Heard(queuedAt, settings) : this;
        }

        return report.IsDown == IsDown ? this : this with { Overtaken = new(report.IsDown, moment.At, queuedAt, Latest?.At) };
    }

    public ReportRow Silenced(DateTime now) => this with { Verdict = new(IsDown: true, Later(now), IsSilence: true) };

    /// <summary>The row of a site that is no longer monitored. Only a report that is queued after this starts that again.</summary>
    public ReportRow Withdrawn(DateTime now) =>
        new(Site) { ETag = ETag, Verdict = new(IsDown: false, Later(now)) { IsWithdrawn = true } };

    private ReportRow Heard(DateTime queuedAt, Automation settings)
    {
        if (queuedAt <= HeardAt)
        {
            return this;
        }

        var beats = IsMonitored && settings.SilenceSeconds > 0 ? Heartbeats ?? Heartbeats.Steady : null;
        return this with { HeardAt = queuedAt, Heartbeats = beats?.After(queuedAt - HeardAt, queuedAt, settings) };
    }

    private ReportRow Saying(bool isDown, DateTime queuedAt, DateTime now)
    {
        if (isDown && IsSilent)
        {
            // Its grace goes on, and is now the report's.
            return this with { Verdict = new(IsDown: true, Verdict!.Since.AddMilliseconds(1)) { QueuedAt = queuedAt } };
        }

        var isNews = isDown != IsDown || Verdict is { IsWithdrawn: true };
        return isNews ? this with { Verdict = new(isDown, Later(now)) { QueuedAt = queuedAt } } : this;
    }

    /// <summary>Another host's clock may be ahead of this one's.</summary>
    private DateTime Later(DateTime now) => Verdict?.Since >= now ? Verdict.Since.AddMilliseconds(1) : now;
}
