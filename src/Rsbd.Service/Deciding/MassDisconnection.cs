using System.Text.Json.Serialization;
using Rsbd.Core;
using Rsbd.Service.Messages;

namespace Rsbd.Service.Deciding;

/// <summary>Whether a mass disconnection keeps reports from taking sites down, and since when it has or has not.</summary>
internal sealed record MassDisconnectionLatch([property: JsonRequired] bool IsOn, [property: JsonRequired] DateTime Since)
{
    /// <summary>Most heartbeats have stayed away together. That holds it on, however few sites count as silent yet.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool IsMute { get; init; }

    /// <summary>When a hold last started every grace afresh. Null where that is <see cref="Since"/>, or none has yet.</summary>
    public DateTime? GraceFrom { get; init; }
}

/// <summary>
/// The guard against bad monitoring. Where most sites seem to fail together, the fault is likelier in the monitoring, or in the
/// network to it. Only a surprise is such a sign, so a site that is already known to be out counts neither for it nor against it.
/// </summary>
internal static class MassDisconnection
{
    private const int GracesTogether = 5;

    private static readonly TimeSpan LeastTogether = TimeSpan.FromSeconds(30);

    /// <summary>Time for a few wake-ups that each come two minutes late.</summary>
    private static readonly TimeSpan ColdStarts = TimeSpan.FromMinutes(10);

    /// <summary>One or two sites fail together too often to be doubted, however small the pool.</summary>
    public static bool IsMass(int signs, int witnesses, Automation settings) => signs > 2 && signs > settings.MaxAutoDown * witnesses;

    /// <summary>Whether a site's reports bear on the guard: no operator has taken it out, and it was not long down already.</summary>
    public static bool IsWitness(Pool pool, Standing standing, DateTime now) =>
        standing.Set == SiteState.Up && !IsLongDown(pool, standing, now);

    /// <summary>A site that has been reported up again is not, unless it flaps.</summary>
    public static bool IsLongDown(Pool pool, Standing standing, DateTime now)
    {
        var downSince = standing switch
        {
            { Flaps: true } => standing.TakenDownAt,
            { State: SiteState.Down, Report.IsDown: true } => new[] { standing.TakenDownAt, standing.Report.Since }.Max(),
            _ => null,
        };

        // While the guard holds, its signs do not age. Otherwise it would give way by itself.
        var downFor = (pool.Latch is { IsOn: true } latch ? latch.Since : now) - downSince;
        return downFor > LeastTogether && downFor > GracesTogether * pool.Settings.Automation.Grace;
    }

    /// <summary>The latch as the pool's standings have it now. It is the pool's own where nothing changes.</summary>
    public static MassDisconnectionLatch? LatchFor(Pool pool, bool isMute, DateTime now)
    {
        var isOn = isMute || AreMostReportedDown(pool, now);
        if (isOn != (pool.Latch?.IsOn ?? false))
        {
            return new(isOn, now) { IsMute = isMute, GraceFrom = GraceFromAfterSwitch(pool.Latch, pool.Settings.Automation, now) };
        }

        return pool.Latch is { } latch && latch.IsMute != isMute ? latch with { IsMute = isMute } : pool.Latch;
    }

    /// <summary>An operator's change can end it before the latch has followed.</summary>
    public static bool IsHeld(Pool pool) =>
        pool is { Latch: { IsOn: true } latch, Settings.Automation.MaxAutoDown: < 1 }
        && (latch.IsMute || AreMostReportedDown(pool, latch.Since));

    public static (int Down, int Witnesses) Count(Pool pool, DateTime now)
    {
        var witnesses = pool.Sites.Select(pool.StandingOf).Where(standing => IsWitness(pool, standing, now)).ToList();
        return (witnesses.Count(standing => standing.Report is { IsDown: true }), witnesses.Count + pool.UnreadableSites.Count);
    }

    /// <returns>What is being held and how to overrule that, or null where nothing is.</returns>
    public static string? Explain(Pool pool)
    {
        if (!IsHeld(pool))
        {
            return null;
        }

        var (down, witnesses) = Count(pool, pool.Latch!.Since);
        var cause = IsMass(down, witnesses, pool.Settings.Automation)
            ? $"{down} of the {witnesses} sites are reported down{(pool.Settings.Automation.SilenceSeconds > 0 ? " or silent" : "")}"
            : "most of the sites that send heartbeats have missed them together";
        var held = pool.Standings.Where(site => site.Value.IsSuspect).Select(site => site.Key).Order(StringComparer.Ordinal);
        return $"A mass disconnection is being held since {pool.Latch.Since:u}: {cause}, which is past --max-auto-down, so reports take no more down. "
            + $"These keep their chains: {Names.Quoted(held, most: 10)}. Check the monitoring. If sites are really down, overrule it with "
            + "'rsbd sites set ID... --state down', or for all of them with 'rsbd pool set --max-auto-down 1'.";
    }

    /// <summary>
    /// A hold's end starts every grace afresh. But one site that keeps blipping, beside dead ones, would then put them off for ever.
    /// So a hold that is shorter than a grace does not, where another has lately done so.
    /// </summary>
    private static DateTime? GraceFromAfterSwitch(MassDisconnectionLatch? before, Automation settings, DateTime now)
    {
        if (before is not { IsOn: true })
        {
            return before?.GraceFrom ?? before?.Since;
        }

        var wasShort = now - before.Since < settings.Grace;
        var followsAnother = now - before.GraceFrom < (GracesTogether * settings.Grace) + ColdStarts;
        return wasShort && followsAnother ? before.GraceFrom : null;
    }

    private static bool AreMostReportedDown(Pool pool, DateTime now)
    {
        // Every heartbeat asks this, and few sites have a standing.
        if (pool.Standings.Values.Count(standing => standing.Report is { IsDown: true }) <= 2)
        {
            return false;
        }

        var (down, witnesses) = Count(pool, now);
        return IsMass(down, witnesses, pool.Settings.Automation);
    }
}
