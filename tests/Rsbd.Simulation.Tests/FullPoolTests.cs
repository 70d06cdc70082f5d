using Rsbd.Operations;
using Rsbd.Service.Memory;
using Xunit.Abstractions;

namespace Rsbd.Simulation.Tests;

/// <summary>Pools that are filled until nothing more fits. Sites fail in waves, new chains may take any room, and every site returns.</summary>
public class FullPoolTests(ITestOutputHelper output)
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    [Trait("Speed", "Slow")]
    public async Task Once_every_outage_has_ended_no_chain_that_kept_its_plan_is_degraded(bool isRefilled)
    {
        var tally = new Tally();
        foreach (var seed in Seeds.Chosen(usually: "1-15", inFull: "1-40"))
        {
            await PlayAsync(seed, isRefilled, tally);
        }

        output.WriteLine(
            string.Join('\n', tally.OrderBy(count => count.Key).Select(count => $"{count.Value,9:N0} {count.Key}"))
        );
        Assert.InRange(tally["chains made whole by their stranded instances"], 100, int.MaxValue);
        Assert.InRange(tally["chains that gave up part of their plan, to run"], 1, int.MaxValue);
    }

    private static async Task PlayAsync(int seed, bool isRefilled, Tally tally)
    {
        var agenda = new Agenda(seed);
        var story = new Story(agenda);
        Site[] sites =
        [
            .. Enumerable
                .Range(0, 12)
                .Select(e => new Site(
                    $"s{e}",
                    agenda.OneOf(30m, 60m, 100m),
                    agenda.OneOf(0.99, 0.999),
                    agenda.Random.Next(1, 6)
                )),
        ];
        var app = new App(
            agenda,
            story,
            Climate.Draw(agenda),
            new(Request.DefaultPool, new(Algorithm.Exact), new SiteList(sites))
        );
        var rules = new OutageRules(agenda, story, app, tally);
        var before = app.Pool;
        app.Service.Ledger.Committed += commit =>
        {
            foreach (var write in commit.Placements.Values.Where(write => write.Before is not null))
            {
                rules.OnChange(before, write.Before!.Placement, write.After!.Placement);
            }

            before = app.Pool;
        };

        for (var wave = 0; wave < 3; wave++)
        {
            if (wave == 0 || isRefilled)
            {
                Fill(app.Service, agenda, $"w{wave}");
            }

            await SetAsync(sites.Where(_ => agenda.Chance(0.2)), SiteState.Down);
        }

        foreach (var site in sites)
        {
            await SetAsync([site], SiteState.Up);
        }

        rules.Check();
        Assert.DoesNotContain(app.Service.Ledger.Live, chain =>
            chain.Status == Status.Degraded && !rules.HasLostItsPlan(chain.Id)
        );
        Assert.DoesNotContain(app.Service.Ledger.Live, chain => chain.Held is not null);

        Task SetAsync(IEnumerable<Site> some, SiteState state) =>
            app.Service.EditAsync(pool => SiteChanges.Set(pool, [.. some.Select(site => site.Id)], state, agenda.Now), default);
    }

    /// <summary>Ever smaller chains, so that even the last gaps are taken.</summary>
    private static void Fill(MemoryPool pool, Agenda agenda, string prefix)
    {
        for (var (i, largest) = (0, 15); largest > 0; i++)
        {
            var vnfs = Enumerable
                .Range(0, agenda.Random.Next(1, 4))
                .Select(v => new Vnf($"f{v}", agenda.Random.Next(1, largest + 1) + 0m, 0.999));
            var place = new Request { Id = $"{prefix}-{i}", Chain = new(agenda.OneOf(0.9, 0.999, 0.9999), vnfs) };
            largest -= pool.Decide(place, agenda.Now)!.Status == Status.Accepted ? 0 : 1;
        }
    }
}
