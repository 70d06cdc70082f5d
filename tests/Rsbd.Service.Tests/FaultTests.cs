using System.Collections.Concurrent;
using System.Collections.Immutable;
using Azure.Data.Tables;
using Azure.Storage.Queues.Models;
using Rsbd.Operations;
using static Rsbd.Service.Tests.Support.World;

namespace Rsbd.Service.Tests;

/// <summary>
/// Faults at every storage call of each kind of change to the table. That takes minutes, so
/// <see cref="TestDepth"/> decides whether all cases run.
/// </summary>
public class FaultTests(AzuriteFixture azurite, FaultLanes lanes) : IClassFixture<AzuriteFixture>, IClassFixture<FaultLanes>
{
    private static readonly int SampleSize = TestDepth.Size(usually: 3, inCi: 10, whenLong: int.MaxValue);

    private static readonly Chain Filler = new(0.9, [new("f", 100m, 0.999)]);

    private static readonly Chain Hungry = new(0.99, [new("f", 1m, 0.999) { Resources = new(("memory", Resources.GiB)) }])
    {
        Selector = Selector.Parse("edge"),
    };
    private static readonly Chain Strict = new(0.9999999, [new("f", 100m, 0.9999)]);
    private static readonly Chain Large = new(0.99, [new("f", 95m, 0.999)]);
    private static readonly ImmutableSortedDictionary<string, decimal> Quota = Cli.Commands.QuotaOption.Read("capacity=100");
    private static readonly Chain Grown = new(Pair.Target, [new("firewall", 95m, 0.9999)]);
    private static readonly QueueMessage DownReport = QueuesModelFactory.QueueMessage(
        "report",
        "receipt",
        Report("a", "down"),
        1
    );
    private static readonly QueueMessage Resend = QueuesModelFactory.QueueMessage("job", "receipt", """{"resend":"m"}""", 1);

    private static readonly QueueMessage WakeUp = QueuesModelFactory.QueueMessage("job", "receipt", """{"pool":"default"}""", 1);

    private static readonly Dictionary<string, Scene> Scenes = new()
    {
        ["place"] = Message(Place("new"), "kept 1 Accepted, new 1 Accepted"),
        ["reject"] = Message(Place("new", new(0.9, [new("f", 9999m, 1)])), "kept 1 Accepted, new 1 Rejected"),
        ["repeat"] = Message(Place("kept") with { LeaseSeconds = 3600 }, "kept 1 Accepted"),
        ["release"] = Message(Release("kept"), "kept 2 Released"),
        ["renew"] = Message(Renew("kept"), "kept [23] Accepted"),
        ["place for a gateway"] = Message(Place("new") with { ReplyTo = "gw" }, "kept 1 Accepted, new 1 Accepted") with
        {
            Gateway = "gw",
        },
        ["poison"] = new((process, message) => process.Service.HandlePoisonAsync(message, default), "kept 1 Accepted")
        {
            Request = Place("new"),
        },
        ["expire"] = new((process, _) => process.Service.SweepAsync(default), "kept 2 Expired") { Wait = TimeSpan.FromHours(2) },
        ["site down"] = Operator(
            admin => admin.Inventory.SetStatesAsync(Pool, ["a"], SiteState.Down, default),
            "kept 2 Accepted"
        ),
        ["drain"] = Operator(
            admin => admin.Inventory.SetStatesAsync(Pool, ["b"], SiteState.Draining, default),
            "kept 2 Accepted"
        ),
        ["import"] = Operator(
            admin => admin.Inventory.ImportAsync(Pool, [new("a", 50m, 0.5, 1), new("e", 50m, 0.999, 1)], default),
            "kept 2 Accepted"
        ),
        ["forced release"] = Operator(admin => admin.Placements.ReleaseAsync(Pool, "kept", default), "kept 2 Released"),
        ["restore"] = Operator(
            admin => admin.Inventory.SetStatesAsync(Pool, ["a"], SiteState.Up, default),
            "kept 3 Accepted"
        ) with
        {
            Before = DegradeAsync,
        },
        ["place with a lease"] = Message(Place("new") with { LeaseSeconds = 60 }, "kept 1 Accepted, new 2 Expired"),
        ["release by another sender"] = Message(Release("kept") with { ReplyTo = "gw" }, "kept 2 Released") with
        {
            Gateway = "gw",
        },
        ["release that makes room"] = Message(Release("filler"), "filler 2 Released, kept 3 Accepted") with
        {
            Before = FillAndDegradeAsync,
        },
        ["wake-up for a lease"] = new((process, _) => process.Service.HandleUpkeepAsync(WakeUp, default), "kept 2 Expired")
        {
            Wait = TimeSpan.FromHours(2),
        },
        ["wake-up for news"] = new((process, _) => process.Service.HandleUpkeepAsync(WakeUp, default), "kept 2 Accepted")
        {
            Before = world => world.SetAsync("a", SiteState.Down),
        },
        ["wake-up for repairs"] = new(
            (process, _) => process.Service.HandleUpkeepAsync(WakeUp, default),
            "filler 2 Released, kept 3 Accepted"
        )
        {
            Before = async world =>
            {
                await FillAndDegradeAsync(world);
                await world.AskAsync(Release("filler"));
            },
        },
        ["site down, abandoned"] = Operator(
            admin => admin.Inventory.SetStatesAsync(Pool, ["a"], SiteState.Down, default),
            "kept [12] Accepted"
        ) with
        {
            IsRunAgain = false,
        },
        ["drop a placement"] = Operator(DropAsync, "kept 1[0-9]{9} Released") with
        {
            LosesARow = true,
            Before = world => world.EditRowAsync("pool-default/p-kept", "Data0", "cut"),
        },
        ["forget"] = new((process, _) => process.Service.SweepAsync(default), "kept 2 Released")
        {
            Before = world => world.AskAsync(Release("kept")),
            Wait = TimeSpan.FromDays(15),
        },
        ["resend"] = new((process, _) => process.Service.HandleUpkeepAsync(Resend, default), "kept 1 Accepted, new 1 Accepted")
        {
            Before = world => world.Admin.Kept.KeepAsync(new("m", default, Place("new")), default),
        },
        ["pool set"] = Operator(
            admin => admin.Inventory.ConfigureAsync(Pool, _ => new(Algorithm.Exact), default),
            "kept 1 Accepted"
        ),
        ["remove site"] = Operator(admin => RemoveAsync(admin, "d"), "kept 1 Accepted"),
        ["mend counts"] = Operator(admin => admin.Audit.MendAsync(Pool, [], default), "kept 1 Accepted") with
        {
            Before = world =>
                world.Storage.Table.UpsertEntityAsync(new TableEntity(Keys.Partition(Pool), Keys.Site("a")) { ["Used"] = 1L }),
        },
        ["place with memory"] = Message(Place("hungry", Hungry), "hungry 1 Accepted, kept 1 Accepted") with
        {
            Before = AddDetailsAsync,
        },
        ["release with memory"] = Message(Release("hungry"), "hungry 2 Released, kept 1 Accepted") with
        {
            Before = PlaceHungryAsync,
        },
        ["relabel"] = Operator(
            admin =>
                admin.Inventory.ImportAsync(
                    Pool,
                    [Detailed(Roomy[0]) with { Labels = new Dictionary<string, string>() }],
                    default
                ),
            "hungry 2 Accepted, kept 1 Accepted"
        ) with
        {
            Before = PlaceHungryAsync,
        },
        ["import a domain"] = Operator(admin => RateAsync(admin, new("west", 0.999)), "kept 2 Accepted") with
        {
            Before = AddDetailsAsync,
        },
        ["domain down"] = Operator(
            admin => admin.Domains.SetStateAsync(Pool, new("west", SiteState.Down), default),
            "hungry 2 Accepted, kept 2 Accepted"
        ) with
        {
            Before = PlaceHungryAsync,
        },
        ["update"] = Message(Update("kept", 2, Grown), "kept 2 Accepted"),
        ["rejected update"] = Message(Update("kept", 2, new(0.9, [new("f", 9999m, 1)])), "kept 1 Accepted"),
        ["report"] = new((process, _) => process.Service.HandleReportAsync(DownReport, default), "kept 2 Accepted")
        {
            Before = world => world.AutomateAsync(new(GraceSeconds: 30)),
        },
        ["wake-up for a grace"] = new((process, _) => process.Service.HandleUpkeepAsync(WakeUp, default), "kept 2 Accepted")
        {
            Before = world => world.ReportAsync("a", "down"),
            Wait = TimeSpan.FromMinutes(3),
        },
        ["rebalance"] = Operator(RebalanceAsync, "kept 3 Accepted") with { Before = FailAndReturnAsync },
        ["wake-up for a rebalance"] = new((process, _) => process.Service.HandleUpkeepAsync(WakeUp, default), "kept 3 Accepted")
        {
            Before = async world =>
            {
                await world.AutomateAsync(new(Rebalance: true));
                await FailAndReturnAsync(world);
            },
            Lasts = TimeSpan.FromMinutes(5),
        },
        ["wake-up for a rebalance with a handover"] = new(
            (process, _) => process.Service.HandleUpkeepAsync(WakeUp, default),
            "kept 4 Accepted"
        )
        {
            Before = async world =>
            {
                await world.AutomateAsync(new(Rebalance: true));
                await FailAndReturnAsync(world);
                await SetHandoverAsync(world);
            },
            Lasts = TimeSpan.FromMinutes(5),
        },
        ["strand"] = Operator(
            admin => admin.Inventory.SetStatesAsync(Pool, ["a", "c", "d"], SiteState.Down, default),
            "kept 2 Degraded Stranded a"
        ) with
        {
            Before = world => world.Admin.Inventory.ConfigureAsync(Pool, settings => settings with { MaxPerSite = 1 }, default),
        },
        ["remove a site with stranded instances"] = Operator(admin => RemoveAsync(admin, "a"), "kept 3 Degraded") with
        {
            Before = DegradeAsync,
        },
        ["drain with a handover"] = Operator(
            admin => admin.Inventory.SetStatesAsync(Pool, ["b"], SiteState.Draining, default),
            "kept 3 Accepted"
        ) with
        {
            Before = SetHandoverAsync,
        },
        ["update with a handover"] = Message(
            Update("kept", 2, Pair with { Selector = Selector.Parse("!edge") }),
            "kept 3 Accepted"
        ) with
        {
            Before = async world =>
            {
                await world.ImportAsync(Detailed(Roomy[0]));
                await SetHandoverAsync(world);
            },
        },
        ["wake-up for a handover"] = new((process, _) => process.Service.HandleUpkeepAsync(WakeUp, default), "kept 3 Accepted")
        {
            Before = async world =>
            {
                await SetHandoverAsync(world);
                await world.SetAsync("b", SiteState.Draining);
                await world.UpkeepAsync();
            },
            Wait = TimeSpan.FromMinutes(1),
        },
        ["claim a spare backup"] = Operator(
            admin => admin.Inventory.SetStatesAsync(Pool, ["a"], SiteState.Down, default),
            "kept 2 Accepted, strict 3 Degraded Stranded x Stranded y"
        ) with
        {
            Before = FillWithSparesAsync,
        },
        ["place that pre-empts, within a quota"] = Message(
            Place("urgent", Large) with
            {
                ReplyTo = "gw",
            },
            "kept 4 Accepted, urgent 1 Accepted"
        ) with
        {
            Gateway = "gw",
            Before = async world =>
            {
                await PutFirstAsync(world);
                await world.Admin.Customers.SetAsync(Pool, "gw", null, Quota, default);
                await world.ImportAsync(new("c", 20m, 0.999, 3), new("d", 20m, 0.999, 4));
                await world.AskAsync(Update("kept", 2, Pair) with { Pinned = true });
            },
        },
        ["repair that pre-empts"] = Operator(
            admin => admin.Inventory.SetStatesAsync(Pool, ["c", "d"], SiteState.Down, default),
            "kept 2 Degraded, urgent 2 Accepted"
        ) with
        {
            Gateway = "gw",
            Before = async world =>
            {
                await world.Admin.Inventory.ConfigureAsync(Pool, settings => settings with { MaxPerSite = 1 }, default);
                await PutFirstAsync(world);
                await world.CommitAllAsync([Place("urgent", Large) with { ReplyTo = "gw" }]);
            },
        },
        ["set a quota"] = Operator(
            admin => admin.Customers.SetAsync(Pool, "gw", 1, Quota, default),
            "kept 1 Accepted, new 1 Accepted"
        ) with
        {
            Gateway = "gw",
            Before = world => world.CommitAllAsync([Place("new") with { ReplyTo = "gw" }]),
        },
        ["add gateway"] = Operator(admin => admin.Gateways.AddAsync("gw", TimeSpan.FromDays(1), default), "kept 1 Accepted"),
    };

    private enum CallKind
    {
        Read,
        Query,
        Write,
        Commit,
    }

    private enum Fault
    {
        NotSent,
        ReplyLost,
        ReplyLostAndTheSdkRetries,
        RoleNotYetInEffect = 403,
        Throttled = 429,
        InternalError = 500,
        Busy = 503,
        TimedOut,
        EmptyPage,
        KilledAfterTheCall,
    }

    public static TheoryData<string> Names => [.. Scenes.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    [Trait("Speed", "Slow")]
    public async Task After_any_fault_every_request_has_its_answer_and_the_ledger_is_sound(string name)
    {
        var worlds = TestDepth.IsFull ? lanes.Worlds() : [azurite.Empty()];
        Array.ForEach(worlds, world => world.Speed = 10);
        var scene = Scenes[name];
        var calls = await PlayAsync(worlds[0], scene, null, -1);

        Assert.True(calls.Count >= 3);
        var seed = name.Sum(letter => letter);
        (int At, Fault Fault)[] cases =
        [
            .. calls.SelectMany((call, at) => FaultsFor(call, seed + at).Select(fault => (at, fault))),
        ];
        new Random(seed).Shuffle(cases);
        var toPlay = new ConcurrentQueue<(int At, Fault Fault)>(cases.Take(SampleSize));
        await Task.WhenAll(worlds.Select(PlayAllAsync));

        async Task PlayAllAsync(World world)
        {
            while (toPlay.TryDequeue(out var next))
            {
                var error = await Record.ExceptionAsync(() => PlayAsync(world, scene, next.Fault, next.At));
                Assert.True(error is null, $"{next.Fault} at call {next.At} of {name}: {error}");
            }
        }
    }

    /// <summary>
    /// A commit may have landed unseen, so it takes every fault of that kind, and a process dies after every write. Most other calls
    /// recur in many kinds of change, so they take the other faults in turn, each kind of change from another start.
    /// </summary>
    private static Fault[] FaultsFor(CallKind call, int turn)
    {
        Fault[] all = [.. Enum.GetValues<Fault>().Where(fault => fault != Fault.EmptyPage || call == CallKind.Query)];
        Fault[] always = call switch
        {
            CallKind.Commit => [Fault.ReplyLost, Fault.ReplyLostAndTheSdkRetries, Fault.KilledAfterTheCall],
            CallKind.Write => [Fault.KilledAfterTheCall],
            CallKind.Query when turn % 2 == 1 => [Fault.EmptyPage],
            _ => [],
        };
        Fault[] others = [.. all.Except(always)];
        Fault[] inTurn = call == CallKind.Commit || turn % 2 == 0 ? [others[turn / 2 % others.Length]] : [];
        return TestDepth.IsExhaustive ? all : [.. always, .. inTurn];
    }

    private static CallKind KindOf(HttpRequestMessage request) =>
        request switch
        {
            _ when Faults.IsTransaction(request) => CallKind.Commit,
            _ when Faults.IsQuery(request) => CallKind.Query,
            _ => request.Method == HttpMethod.Get ? CallKind.Read : CallKind.Write,
        };

    private static Scene Message(Request request, string ends) =>
        new((process, message) => process.Service.HandleRequestAsync(message, default), ends) { Request = request };

    private static Scene Operator(Func<AdminClient, Task> command, string ends) =>
        new((process, _) => command(process.Admin), ends) { IsCommand = true };

    private static Site Detailed(Site site) =>
        new(site.Id, 100m, site.Reliability, site.UnitCost)
        {
            Resources = new(("memory", Resources.GiB)),
            Labels = new Dictionary<string, string> { ["edge"] = "" },
            FaultDomain = site.Id is "a" or "b" ? "west" : null,
        };

    private static Task AddDetailsAsync(World world) => world.ImportAsync([.. Roomy.Select(Detailed)]);

    private static async Task PlaceHungryAsync(World world)
    {
        await AddDetailsAsync(world);
        await world.CommitAllAsync([Place("hungry", Hungry)]);
    }

    private static async Task FailAndReturnAsync(World world)
    {
        await world.SetAsync("a", SiteState.Down);
        await world.UpkeepAsync();
        await world.SetAsync("a", SiteState.Up);
    }

    private static Task<Edit> SetHandoverAsync(World world) =>
        world.Admin.Inventory.ConfigureAsync(Pool, settings => settings with { HandoverSeconds = 20 }, default);

    private static async Task PutFirstAsync(World world)
    {
        await world.Admin.Customers.SetAsync(Pool, "gw", 10, null, default);
        await world.Admin.Inventory.ConfigureAsync(Pool, settings => settings with { Preemption = true }, default);
    }

    /// <summary>Leaves c and d full of a degraded chain's instances, one of which is a spare backup.</summary>
    private static async Task FillWithSparesAsync(World world)
    {
        await world.ImportAsync(new("x", 100m, 1, 0), new("y", 100m, 1, 0));
        await world.CommitAllAsync([Place("strict", Strict)]);
        await world.Admin.Inventory.SetStatesAsync(Pool, ["x", "y"], SiteState.Down, default);
        await world.UpkeepAsync();
    }

    private static async Task DegradeAsync(World world)
    {
        foreach (var site in new[] { "d", "c", "a" })
        {
            await world.SetAsync(site, SiteState.Down);
        }
    }

    /// <summary>Leaves the chain degraded, and the only site that could restore it full.</summary>
    private static async Task FillAndDegradeAsync(World world)
    {
        await world.SetAsync("d", SiteState.Down);
        await world.AskAsync(Place("filler", Filler));
        await world.SetAsync("a", SiteState.Down);
        await world.UpkeepAsync();
    }

    /// <summary>Where it was cut short after the drop itself, the row is no longer damaged, and --repair does the rest.</summary>
    private static async Task DropAsync(AdminClient admin) =>
        await admin.Audit.MendAsync(
            Pool,
            [.. (await admin.Audit.RunAsync(Pool, default)).DamagedRows.Intersect(["pool-default/p-kept"])],
            default
        );

    private static async Task RemoveAsync(AdminClient admin, string site)
    {
        if ((await admin.Inventory.SnapshotAsync(Pool, default)).Pool.Sites.Find(site) is not null)
        {
            Assert.Null((await admin.Inventory.RemoveAsync(Pool, site, default)).After.Pool.Sites.Find(site));
        }
    }

    /// <returns>The storage calls made.</returns>
    private static async Task<List<CallKind>> PlayAsync(World world, Scene scene, Fault? fault, int at)
    {
        await world.Storage.Table.DeleteAsync();
        world.Seen.Clear();
        world.Hosts[0] = world.NewService();
        await world.ImportAsync([.. Roomy.Select(site => new Site(site.Id, 100m, site.Reliability, site.UnitCost))]);
        await (
            scene.Gateway is null
                ? Task.CompletedTask
                : world.Admin.Gateways.AddAsync(scene.Gateway, TimeSpan.FromDays(1), default)
        );
        world.Seen.Add(
            (await world.Service.Decider.DecideAsync(Place("kept") with { LeaseSeconds = 3600 }, default, default)).Answer
        );
        await scene.Before(world);

        // From here on, only the wake-ups that the change itself asks for can finish it.
        await world.LoseWakeUpsAsync();
        await world.Storage.Table.DeleteEntityAsync(Keys.WakeUps, Pool);
        world.Hosts[0] = world.NewService();
        world.Now += scene.Wait;

        var calls = new List<CallKind>();
        var message = world.Message(scene.Request ?? Place("unused"));
        var faults = new Faults(
            async (request, send) =>
            {
                int call;
                lock (calls)
                {
                    calls.Add(KindOf(request));
                    call = calls.Count - 1;
                }

                Faults.Resume(request);
                return (call == at || (call > at && fault == Fault.KilledAfterTheCall) ? fault : null) switch
                {
                    null => await send(),
                    Fault.NotSent => throw Faults.Dropped(),
                    Fault.ReplyLost or Fault.ReplyLostAndTheSdkRetries => await Faults.LoseReplyAsync(send),
                    Fault.TimedOut => throw new TaskCanceledException("The call timed out.", new TimeoutException()),
                    Fault.EmptyPage => Faults.EmptyPage(),
                    Fault.KilledAfterTheCall => throw new InvalidProgramException(
                        call == at ? $"Killed after {(await send()).StatusCode}." : "Dead."
                    ),
                    var status => Faults.Status((int)status),
                };
            }
        );
        void Configure(Azure.Core.ClientOptions options)
        {
            faults.Attach(options);
            options.Retry.MaxRetries = fault == Fault.ReplyLostAndTheSdkRetries ? 1 : 0;
            options.Retry.Delay = TimeSpan.Zero;
        }

        // A message is delivered again only after a kill: any other fault must not use up one of its deliveries.
        var error = await Record.ExceptionAsync(() =>
            scene.Act(new(world.NewService(Configure), world.NewAdmin(Configure)), message)
        );
        if (error is not null)
        {
            Assert.True(
                fault == Fault.KilledAfterTheCall || (scene.IsCommand && StorageErrors.IsWorthRetrying(error)),
                $"{error}"
            );
            await (scene.IsRunAgain ? scene.Act(new(world.NewService(), world.NewAdmin()), message) : Task.CompletedTask);
        }

        var answers = await world.ResultsAsync(scene.Gateway);
        Assert.True(scene.Request is null || answers.Any(answer => answer.Id == scene.Request.Id), "The request has no answer.");
        await world.PassAsync(scene.Lasts);
        await world.ResultsAsync(scene.Gateway);

        await world.AssertSoundAsync(
            (id, version) =>
                id switch
                {
                    "filler" => Filler,
                    "hungry" => Hungry,
                    "strict" => Strict,
                    "urgent" => Large,
                    _ => version == scene.Request?.Version ? scene.Request.Chain! : Pair,
                }
        );
        Assert.Empty(scene.LosesARow ? [] : await Load.GatewayView.HistoryFaultsAsync(world.Admin, world.Seen));
        var latest = Load.GatewayView.Latest(world.Seen).Values;
        var down = (await world.SitesAsync()).Where(site => site.State == SiteState.Down).Select(site => site.Id);
        Assert.Empty(latest.SelectMany(result => result.Instances ?? []).Select(entry => entry.Site).Intersect(down));
        static string Held(Result result) => string.Concat((result.Held ?? []).Select(held => $" {held.Why} {held.Site}"));
        Assert.Matches(
            $"^{scene.Ends}$",
            string.Join(", ", latest.Select(result => $"{result.Id} {result.Revision} {result.Status}{Held(result)}").Order())
        );
        return calls;
    }

    /// <summary>What a newly started app or tool holds.</summary>
    private sealed record Process(PlacementService Service, AdminClient Admin);

    /// <param name="Act">The change.</param>
    /// <param name="Ends">A pattern for each id's last revision, status and held instances.</param>
    private sealed record Scene(Func<Process, QueueMessage, Task> Act, string Ends)
    {
        public Request? Request { get; init; }

        public string? Gateway { get; init; }

        public Func<World, Task> Before { get; init; } = _ => Task.CompletedTask;

        public TimeSpan Wait { get; init; }

        /// <summary>How long the wake-ups may take to finish it.</summary>
        public TimeSpan Lasts { get; init; } = TimeSpan.FromMinutes(2);

        /// <summary>An operator's command reports a fault, and is run again.</summary>
        public bool IsCommand { get; init; }

        /// <summary>A chain's state before its last event cannot be read, so its history does not join up.</summary>
        public bool LosesARow { get; init; }

        /// <summary>False for a command whose user does not notice that it was cut short.</summary>
        public bool IsRunAgain { get; init; } = true;
    }
}
