using Rsbd.Operations;

namespace Rsbd.Simulation.Tests;

/// <summary>A what-if foretells what an operator's command then does, in whatever state the month has left the pool.</summary>
internal sealed class ForecastRules(Agenda agenda, Story story, App app, Tally tally)
{
    /// <summary>The copy lets no time pass here, since the month's other events would come between.</summary>
    public void Around(SiteState state, string[] sites, Action command)
    {
        var copy = PoolCopy.Of(app.Service.Ledger.ToImage(), agenda.Now);
        var before = app.Service.Ledger.Snapshot;
        var scenario = state == SiteState.Down ? new Scenario { Lost = sites } : new Scenario { Drained = sites };
        scenario.ApplyAsync(copy, default).GetAwaiter().GetResult();
        copy.RepairAsync(default).GetAwaiter().GetResult();
        if (!ReferenceEquals(before, app.Service.Ledger.Snapshot))
        {
            throw story.Broken("A what-if changed the pool.", sites);
        }

        command();
        var foretold = copy.Health().Counts;
        var chains = app.Service.Ledger.Live.ToList();
        var made = new ChainCounts(
            chains.Count,
            chains.Count(chain => chain.Status == Status.Degraded),
            chains.Count(chain => chain.Instances.DistinctBy(entry => entry.Vnf).Count() < chain.Chain!.Vnfs.Length),
            chains.Count(chain => app.Pool.MustLeave(chain).Length > 0)
        );
        tally.Add("what-ifs that foretold trouble", !foretold.AreWell());
        if (foretold != made)
        {
            throw story.Broken($"A what-if foretold {foretold}, and the command left {made}.", sites);
        }
    }
}
