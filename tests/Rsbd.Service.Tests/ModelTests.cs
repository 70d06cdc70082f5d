using Rsbd.Load;
using static Rsbd.Service.Tests.Support.World;

namespace Rsbd.Service.Tests;

/// <summary>
/// Thousands of seeded steps on a small, tight pool, spread over two hosts, against a plain model of what each id must do.
/// </summary>
public class ModelTests(AzuriteFixture azurite) : IClassFixture<AzuriteFixture>
{
    private static readonly string[] Zones = ["west", "west/a", "east"];

    private readonly Random _random = new(5);
    private readonly Dictionary<string, Request> _places = [];
    private readonly Dictionary<string, Entry> _model = [];
    private readonly Dictionary<(string Id, long Version), Chain> _updates = [];
    private readonly HashSet<Status> _statuses = [];
    private readonly string _answers = new('0', 32);
    private bool _isReal;

    /// <param name="isReal">Whether the sites and chains have resources, labels, positions and fault domains, and the steps include updates, reports, handovers and rebalancing.</param>
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    [Trait("Speed", "Slow")]
    public async Task Mixed_steps_keep_the_audit_clean_and_end_with_every_site_at_0(bool isReal)
    {
        _isReal = isReal;
        var world = await azurite.WithPoolAsync([.. Enumerable.Range(0, 6).Select(DrawSite)]);
        world.Hosts.Add(world.NewService());
        await world.AutomateAsync(isReal ? new(GraceSeconds: 12, RecoverSeconds: 22, Rebalance: true) : new());
        var hosts = world.Hosts;
        await world.Storage.Queue(StorageNames.WaiterPrefix + _answers).CreateAsync();
        for (var step = 0; step < TestDepth.Size(usually: 250, inCi: 400, whenLong: 800); step++)
        {
            var host = hosts[_random.Next(2)];
            var site = _random.Next(6);
            await (
                _random.Next(isReal ? 136 : 100) switch
                {
                    < 35 => PlaceAsync(world, host, DrawPlace($"p{step}")),
                    < 45 => SendAsync(world, host, _places.GetValueOrDefault(AnyId(live: false)) ?? Release("nobody")),
                    < 63 => SendAsync(world, host, Release(_random.Next(8) == 0 ? $"p{step + 1}" : AnyId(live: true))),
                    < 73 => SendAsync(world, host, Renew(AnyId(live: true)) with { LeaseSeconds = 105 }),
                    < 82 => PassTimeAsync(
                        world,
                        host,
                        _random.Next(40) == 0 ? TimeSpan.FromDays(15) : TimeSpan.FromSeconds(10 * _random.Next(4))
                    ),
                    < 85 => world.Admin.Inventory.SetStatesAsync(Pool, [$"s{site}"], SiteState.Down, default),
                    < 88 => world.Admin.Inventory.SetStatesAsync(Pool, [$"s{site}"], SiteState.Draining, default),
                    < 97 => world.Admin.Inventory.SetStatesAsync(Pool, [$"s{site}"], SiteState.Up, default),
                    < 103 => world.Admin.Inventory.ImportAsync(Pool, [DrawSite(site)], default),
                    < 105 => world.RateAsync(new FaultDomain(Zones[site % Zones.Length], 1 - (_random.Next(1, 20) / 1e5))),
                    < 106 => world.Admin.Domains.SetStateAsync(Pool, new(Zones[0], (SiteState)_random.Next(3)), default),
                    < 118 => UpdateAsync(world, host, AnyId(live: _random.Next(8) > 0)),
                    < 129 => host.HandleReportAsync(
                        world.Message(Report($"s{site}", _random.Next(3) == 0 ? "down" : "up")),
                        default
                    ),
                    < 132 => RebalanceAsync(world.Admin),
                    _ => world.Admin.Inventory.ConfigureAsync(
                        Pool,
                        old => old with { HandoverSeconds = site < 2 ? 0 : 15 },
                        default
                    ),
                }
            );
            if (step % 5 == 0)
            {
                await CheckAsync(world);
            }
        }

        foreach (var id in _model.Where(entry => entry.Value.IsLive).Select(entry => entry.Key).ToArray())
        {
            await SendAsync(world, hosts[0], Release(id));
        }

        await CheckAsync(world);
        await PassTimeAsync(world, hosts[1], TimeSpan.FromDays(15));
        var sites = await world.SitesAsync();
        Assert.All(sites, site => Assert.Equal(Core.Load.None, site.Load));
        Assert.Equal(1 + 6 + sites.Domains.Count, await world.RowsBesideHistoryAsync());
        Assert.Equal(0, (await world.Service.Ledger.Reader(Pool).HeadAsync(default))!.Waiting);
        Assert.Superset(
            new HashSet<Status> { Status.Accepted, Status.Rejected, Status.Released, Status.Expired, Status.Degraded },
            _statuses
        );
    }

    private Site DrawSite(int e)
    {
        var site = new Site($"s{e}", _random.Next(100_000, 400_000) / 1000m, 1 - (_random.Next(1, 20) / 1e4), _random.Next(4));
        return !_isReal
            ? site
            : site with
            {
                Resources = new(("memory", _random.Next(4000, 16_000) * (1L << 20)), ("gpu", _random.Next(5))),
                UnitCosts = new Dictionary<string, double> { ["memory"] = _random.Next(5) },
                Labels = new Dictionary<string, string> { ["arch"] = _random.Next(4) == 0 ? "arm64" : "amd64" },
                Position = new(_random.Next(10) / 10.0, 0),
                FaultDomain = Zones[e == 0 ? 0 : _random.Next(Zones.Length)],
            };
    }

    private Vnf DrawVnf(int v)
    {
        var vnf = new Vnf($"f{v}", _random.Next(1, 30_000) / 1000m, 0.999);
        return !_isReal
            ? vnf
            : vnf with
            {
                Resources = new(("memory", _random.Next(2000) * (1L << 20)), ("gpu", _random.Next(8) == 0 ? 1 : 0)),
                Selector = _random.Next(4) == 0 ? Selector.Parse("arch=amd64") : null,
                Near = _random.Next(4) == 0 ? new(new(_random.Next(10) / 10.0, 0), 60) : null,
            };
    }

    private string AnyId(bool live) =>
        _model.Where(entry => !live || entry.Value.IsLive).Select(entry => entry.Key).ToArray() is { Length: > 0 } ids
            ? ids[_random.Next(ids.Length)]
            : "nobody";

    private Request DrawPlace(string id) =>
        Place(
            id,
            new(new[] { 0.99, 0.9999, 0.999999 }[_random.Next(3)], Enumerable.Range(0, _random.Next(1, 4)).Select(DrawVnf))
        ) with
        {
            Algorithm = (Algorithm)_random.Next(_isReal ? 4 : 3),
            LeaseSeconds = _random.Next(2) == 0 ? 5 + (10 * _random.Next(20)) : null,
        };

    private Task PlaceAsync(World world, PlacementService host, Request place)
    {
        _places[place.Id] = place;
        return SendAsync(world, host, place);
    }

    /// <summary>Versions come in any order, and one that comes again has the same content.</summary>
    private Task UpdateAsync(World world, PlacementService host, string id)
    {
        var version = _random.Next(2, 7);
        _updates.TryAdd((id, version), DrawPlace(id).Chain!);
        return SendAsync(world, host, Update(id, version, _updates[(id, version)]));
    }

    private async Task SendAsync(World world, PlacementService host, Request request)
    {
        var before = _model.GetValueOrDefault(request.Id);
        var now = world.Now;
        // Upkeep that earlier steps asked for runs beside the request.
        var upkeep = world.WakeOnceAsync();
        var waiter = new Waiter(_answers, 0);
        await host.HandleRequestAsync(world.Message(request with { Waiter = waiter }), default);
        await upkeep;
        var answer = Messages
            .Json.Read<WaitedResult>(Assert.Single(await world.TakeAsync(StorageNames.WaiterPrefix + _answers)))
            .Result;
        var (allowed, after) = (request.Action, before) switch
        {
            (RequestAction.Place, null) => (
                [Status.Accepted, Status.Rejected],
                answer.Status == Status.Rejected
                    ? Entry.Ended(Status.Rejected, now)
                    : new(null, now.AddSeconds(request.LeaseSeconds ?? 1e9))
            ),
            (RequestAction.Renew or RequestAction.Update, null) => ([Status.Invalid], null),
            (_, { End: { } end }) => ([end], before),
            (RequestAction.Update, _) when request.Version > before.Decided => (
                [Status.Accepted, Status.Rejected],
                before with
                {
                    Decided = request.Version!.Value,
                    Runs = answer.Status == Status.Accepted ? request.Version.Value : before.Runs,
                }
            ),
            (RequestAction.Update, _) when request.Version == before.Decided && before.Runs < before.Decided => (
                [Status.Rejected],
                before
            ),
            (RequestAction.Release, _) => ([Status.Released], Entry.Ended(Status.Released, now)),
            (_, _) => (
                (Status[])[Status.Accepted, Status.Degraded],
                request.Action == RequestAction.Renew ? before with { Due = now.AddSeconds(105) } : before
            ),
        };
        Assert.Contains(answer.Status, allowed);
        Assert.True(answer.Instances is null || answer.Version == after!.Runs);
        if (after is not null)
        {
            _model[request.Id] = after;
        }
    }

    /// <summary>Time passes by tens of seconds, and leases end half-way between, so each has 5 s for its wake-up.</summary>
    private async Task PassTimeAsync(World world, PlacementService host, TimeSpan time)
    {
        await world.PassAsync(time);
        foreach (var (id, _) in _model.Where(entry => entry.Value.IsLive && entry.Value.Due <= world.Now).ToArray())
        {
            _model[id] = Entry.Ended(Status.Expired, _model[id].Due);
        }

        if (time.TotalDays > 14)
        {
            await host.SweepAsync(default);
            foreach (var (id, _) in _model.Where(entry => !entry.Value.IsLive).ToArray())
            {
                _model.Remove(id);
                world.Seen.RemoveAll(result => result.Id == id);
            }
        }
    }

    private async Task CheckAsync(World world)
    {
        await world.UpkeepAsync();
        await world.AssertSoundAsync((id, version) => version == 1 ? _places[id].Chain! : _updates[(id, version)]);
        var latest = GatewayView.Latest(world.Seen);
        var sites = await world.SitesAsync();
        Assert.Equal(
            _model.ToDictionary(entry => entry.Key, entry => entry.Value.End),
            latest.ToDictionary(entry => entry.Key, entry => entry.Value.Instances is null ? entry.Value.Status : (Status?)null)
        );
        Assert.All(
            latest.Values,
            result =>
                Assert.True(result.Status == Status.Degraded || result.Held?.Any(held => held.Why == WhyHeld.Stranded) != true)
        );
        _statuses.UnionWith(latest.Values.Select(result => result.Status));

        // By brute force, no chain is left degraded, stopped or on a draining site while any plan would do better.
        // A site in its grace or its recovery may keep chains and takes none, which the oracle does not know, so it waits until there is none.
        var pool = (await world.Admin.Inventory.SnapshotAsync(Pool, default)).Pool;
        foreach (
            var placement in !sites.Any(site => pool.IsInDoubt(site.Id))
                ? await world.Admin.Placements.ListAsync(Pool, withEnded: false, default)
                : []
        )
        {
            RepairOracle.AssertNothingBetterExists(sites, placement, hasHandover: pool.Settings.HasHandover);
        }
    }

    /// <param name="End">How it ended, or null while it is live.</param>
    /// <param name="Due">When it expires, or is forgotten.</param>
    private sealed record Entry(Status? End, DateTimeOffset Due)
    {
        /// <summary>The highest version that has been decided, and that which runs.</summary>
        public long Decided { get; init; } = 1;

        public long Runs { get; init; } = 1;

        public bool IsLive => End is null;

        public static Entry Ended(Status end, DateTimeOffset now) => new(end, now.AddDays(14));
    }
}
