using Rsbd.Core;
using Rsbd.Service.Deciding;

namespace Rsbd.Cli.Output;

/// <summary>Why a site is in its state, and since when.</summary>
/// <param name="Why">Null where it has been up since its import.</param>
/// <param name="Since">Null where that is not known.</param>
internal sealed record StandingWords(string? Why, DateTime? Since)
{
    public static StandingWords Of(Pool pool, Site site)
    {
        var standing = pool.StandingOf(site);
        var reported = standing.Report is { IsSilence: true } ? "silent" : "reported down";
        return standing switch
        {
            { Set: SiteState.Down } => new("set by an operator", standing.SetAt),
            { TakenDownAt: { } at, Flaps: true, Report.IsDown: true } => new($"flaps; {reported}", at),
            { TakenDownAt: { } at, Flaps: true } => new(
                $"flaps; returns at {standing.DueAt(pool.Settings.Automation, null):u} if it stays up",
                at
            ),
            { TakenDownAt: { } at, Report.IsDown: true } => new(reported, at),
            { TakenDownAt: { } at } => new(
                $"reported up again; returns at {standing.DueAt(pool.Settings.Automation, null):u}",
                at
            ),
            { IsSuspect: true } when pool.IsMassDisconnection => new(
                $"{reported} with too many others; a last resort",
                standing.Report!.Since
            ),
            { IsSuspect: true } => new($"{reported}; takes nothing new", standing.Report!.Since),
            { Set: SiteState.Up, Report.IsWithdrawn: true } => new("not monitored", standing.Report.Since),
            { Set: SiteState.Up, ReturnedAt: { } at } => new("reported up", at),
            { Set: SiteState.Up, SetAt: null } => new(null, null),
            _ => new("set by an operator", standing.SetAt),
        };
    }
}
