using Rsbd.Operations;
using Rsbd.Service.Ledger;
using Xunit.Abstractions;

namespace Rsbd.Simulation.Tests;

/// <summary>Pre-emption in full pools of four sites, against brute force.</summary>
public class SmallPoolTests(ITestOutputHelper output)
{
    [Fact]
    [Trait("Speed", "Slow")]
    public async Task No_chain_goes_without_room_that_it_could_take_and_none_is_stopped_where_backups_would_do()
    {
        var tally = new Tally();

        // A share is judged below. It needs this many pools, and could pass on CI's sample yet fail on a smaller one.
        const string Sample = "21-50";
        foreach (var seed in Seeds.Chosen(usually: Sample, inFull: Sample))
        {
            var pool = new SmallPool(seed, tally);
            if (await Record.ExceptionAsync(pool.PlayAsync) is { } error)
            {
                Assert.Fail($"Seed {seed}: {error}\n{pool}");
            }
        }

        output.WriteLine(
            string.Join('\n', tally.OrderBy(count => count.Key).Select(count => $"{count.Value,9:N0} {count.Key}"))
        );
        Assert.InRange(tally["degraded chains that could take nothing"], 50, int.MaxValue);
        Assert.InRange(tally["chains that lost backups to another"], 20, int.MaxValue);
        Assert.InRange(tally["places that stopped as few as possible"], 0.95 * tally["places that stopped others"], int.MaxValue);
    }

    private sealed class SmallPool
    {
        private readonly Agenda _agenda;
        private readonly Tally _tally;
        private readonly App _app;
        private int _placed;

        public SmallPool(int seed, Tally tally)
        {
            (_agenda, _tally) = (new(seed), tally);
            var story = new Story(_agenda);
            var sites = Enumerable
                .Range(0, 4)
                .Select(e => new Site(
                    $"s{e}",
                    _agenda.Random.Next(6, 13) + 0m,
                    _agenda.OneOf(0.99, 0.999),
                    _agenda.Random.Next(1, 6)
                ));
            var settings = new PoolSettings(Algorithm.Exact, MaxPerSite: 2) { Preemption = true };
            _app = new(_agenda, story, Climate.Draw(_agenda), new(Request.DefaultPool, settings, new SiteList(sites)));
            var rules = new CustomerRules(story, _app, tally);
            var before = _app.Pool;
            _app.Service.Ledger.Committed += commit =>
            {
                rules.OnCommit(before, commit);
                before = _app.Pool;
            };
        }

        private List<Placement> Live => [.. _app.Service.Ledger.Live];

        public async Task PlayAsync()
        {
            foreach (var (priority, gateway) in Gateways.Names.Index())
            {
                _app.Commit(new Change.PutCustomer(gateway, new(priority)));
            }

            for (var step = 0; step < 30; step++)
            {
                Act(_agenda.Random.Next(step < 8 ? 5 : 10));
                await _app.Service.EditAsync(_ => null, default);
                foreach (var chain in Live.Where(chain => chain.Status == Status.Degraded))
                {
                    var brute = new BruteForce(_app.Pool, Live, chain);
                    Assert.False(brute.CanDoWithBackups(chain.Chain!.Target), $"{chain.Id} is left degraded at step {step}.");
                    Assert.False(
                        chain.Reliability == 0 && brute.FewestStops(double.Epsilon) is not null,
                        $"{chain.Id} is left stopped."
                    );
                    _tally.Add("degraded chains that could take nothing");
                }
            }
        }

        public override string ToString() =>
            string.Join(
                '\n',
                [
                    .. _app.Pool.Sites.Select(site => $"{site.Id} is {site.State}, and uses {site.Used} of {site.Capacity}"),
                    .. Live.Select(chain =>
                        $"{chain.Id}, of priority {_app.Pool.Customers.PriorityOf(chain)}, is {chain.Status}: {ChainRules.Where(chain)} {Json.Write(chain.Chain)}"
                    ),
                ]
            );

        private void Act(int roll)
        {
            var site = _app.Pool.Sites[_agenda.Random.Next(4)];
            if (roll < 6 || Live.Count == 0)
            {
                Place();
            }
            else if (roll < 8)
            {
                var state = site.State == SiteState.Up ? SiteState.Down : SiteState.Up;
                _app.Commit(SiteChanges.Set(_app.Pool, [site.Id], state, _agenda.Now)!);
            }
            else if (roll < 9)
            {
                _app.Service.Decide(new() { Id = _agenda.OneOf(Live).Id, Action = RequestAction.Release }, _agenda.Now);
            }
            else
            {
                _app.Commit(new Change.PutCustomer(_agenda.OneOf(Gateways.Names), new(_agenda.Random.Next(-1, 4))));
            }
        }

        private void Place()
        {
            var vnfs = Enumerable
                .Range(0, _agenda.Random.Next(1, 3))
                .Select(v => new Vnf($"f{v}", _agenda.Random.Next(1, 5) + 0m, 0.999));
            var place = new Request
            {
                Id = $"c{++_placed}",
                ReplyTo = _agenda.OneOf(Gateways.Names),
                Chain = new(_agenda.OneOf(0.9, 0.999, 0.9999), vnfs),
                Pinned = _agenda.Chance(0.2),
                Algorithm = _agenda.OneOf(Algorithm.Pg, Algorithm.Exact),
            };
            var running = Live.FindAll(chain => chain.Reliability > 0);
            var brute = new BruteForce(
                _app.Pool,
                Live,
                new()
                {
                    Id = place.Id,
                    Status = default,
                    ReplyTo = place.ReplyTo,
                    Chain = place.Chain,
                }
            );

            var answer = _app.Service.Decide(place, _agenda.Now)!;

            var fewest = brute.FewestStops(place.Chain.Target);
            var stopped = running.Count(chain => _app.Service.Ledger.Find(chain.Id)!.Reliability == 0);
            Assert.False(answer.Status == Status.Rejected && fewest is not null, $"{place.Id} is rejected.");
            if (stopped > 0)
            {
                Assert.False(brute.CanDoWithBackups(place.Chain.Target), $"{place.Id} stops a chain needlessly.");
                _tally.Add("places that stopped others");
                _tally.Add(
                    stopped <= brute.FewestStops(place.Chain.Target, lowestFirst: true)
                        ? "places that stopped as few as possible"
                        : "places that stopped more"
                );
            }
        }
    }
}
