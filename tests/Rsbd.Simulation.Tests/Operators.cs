using System.Collections.Immutable;
using Rsbd.Operations;
using Rsbd.Service.Ledger;
using Rsbd.Service.Mending;
using Rsbd.Service.Repairs;

namespace Rsbd.Simulation.Tests;

/// <summary>They drain, set down, import and remove sites, take them out of monitoring, rebalance, overrule the guard, and set priorities and quotas.</summary>
internal sealed class Operators(Agenda agenda, Story story, Fleet fleet, Monitoring monitoring, App app, ForecastRules forecasts)
{
    /// <summary>With fewer sites that report, the guard cannot tell stopped monitoring from dead sites.</summary>
    private const int FewestWatched = 6;

    public void Start(Climate climate)
    {
        Sometimes(FromDays(1.5), Drain);
        Sometimes(FromDays(4), Maintain);
        Sometimes(FromDays(4), Resize);
        Sometimes(FromDays(8), () => Import(fleet.Build()));
        Sometimes(FromDays(8), Remove);
        Sometimes(FromDays(15), Unmonitor);
        Sometimes(FromDays(15), Rebalance);
        Sometimes(FromHours(3), DealWithMassDisconnection);
        if (climate.HasCustomers)
        {
            Array.ForEach(Gateways.Names, SetPriority);
            Sometimes(FromDays(5), () => SetPriority(agenda.OneOf(Gateways.Names)));
            Sometimes(FromDays(5), SetQuota);
        }
    }

    private void SetPriority(string gateway)
    {
        var priority = agenda.OneOf(-1, 0, 5, 10);
        story.Add(null, $"{gateway} gets the priority {priority}");
        app.Edit(pool => new Change.PutCustomer(gateway, pool.Customers.Of(gateway) with { Priority = priority }));
    }

    private void SetQuota()
    {
        var (gateway, most) = (agenda.OneOf(Gateways.Names), agenda.OneOf(100m, 200m, 400m));
        story.Add(null, $"{gateway} gets a quota of {most}");
        var quota = ImmutableSortedDictionary<string, decimal>.Empty.Add(Customer.Capacity, most);
        QuotaCount.SetQuotaAsync(app.Service.Ledger, gateway, quota, default).GetAwaiter().GetResult();
        app.Edit(_ => null);
    }

    private void Sometimes(TimeSpan mean, Action command) => agenda.Sometimes(mean, () => app.Operate(command));

    private TrueSite AnySite() => agenda.OneOf(fleet.Sites);

    private bool CanSpareOne() => fleet.Sites.Count(site => monitoring.Of(site.Id).IsWatched) > FewestWatched;

    private void Drain() => SetFor(agenda.Between(FromMinutes(30), FromHours(12)), SiteState.Draining, AnySite());

    /// <summary>Half of the sites are set down, and then switched off.</summary>
    private void Maintain()
    {
        var length = agenda.Between(FromHours(2), FromDays(1));
        TrueSite[] sites = [.. fleet.Sites.Where(_ => agenda.Chance(0.5))];
        SetFor(length + FromMinutes(10), SiteState.Down, sites);
        fleet.Fail("is switched off", length, sites);
    }

    private void DealWithMassDisconnection()
    {
        if (app.Pool.IsMassDisconnection && agenda.Chance(0.5))
        {
            SetFor(FromHours(2), SiteState.Down, [.. fleet.Sites.Where(site => site.IsDead)]);
        }
        else if (app.Pool.IsMassDisconnection)
        {
            Drain();
        }
    }

    /// <summary>Each rebalance takes about as long as the rest of the month, so they are turned on only around one site's return.</summary>
    private void Rebalance()
    {
        void Turn(bool on) =>
            app.Edit(pool => new Change.Configure(
                pool.Settings with
                {
                    Automation = pool.Settings.Automation with { Rebalance = on },
                }
            ));

        story.Add(null, "rebalancing is turned on");
        Turn(on: true);
        SetFor(FromMinutes(40), SiteState.Draining, AnySite());
        agenda.After(FromHours(4), () => app.Operate(() => Turn(on: false)));
    }

    private void Resize()
    {
        var site = app.Pool.Sites.Find(AnySite().Id)!;
        Import(new(site.Id, agenda.OneOf(30m, 60m, 100m), agenda.OneOf(0.99, 0.999, 0.9995), site.UnitCost));
    }

    private void Import(Site site)
    {
        story.Add(site.Id, $"is imported with a capacity of {site.Capacity}");
        app.Edit(pool => SiteChanges.Import(pool, [SiteEntry.Of(site)], []));
    }

    private void Remove()
    {
        var site = AnySite();
        SetFor(FromHours(1), agenda.OneOf(SiteState.Draining, SiteState.Down), site);
        if (app.Pool.StateOf(site.Id) == SiteState.Down && CanSpareOne())
        {
            StrandedInstances
                .GiveUpAsync(app.Service.Ledger, site.Id, agenda, _ => Task.CompletedTask, default)
                .GetAwaiter()
                .GetResult();
        }

        if (app.Pool.Sites.Find(site.Id)!.Used == default && CanSpareOne())
        {
            story.Add(site.Id, "is removed");
            fleet.Sites.Remove(site);
            monitoring.Of(site.Id).IsWatched = false;
            app.Edit(pool => SiteChanges.Remove(pool, pool.Sites.Find(site.Id)!));
        }
    }

    private void Unmonitor()
    {
        if (CanSpareOne())
        {
            var site = AnySite();
            var told = monitoring.Of(site.Id);
            story.Add(site.Id, "is taken out of monitoring");
            (told.IsWatched, told.HeardAt, told.DownSince, told.Handled) = (false, default, null, default);
            app.Service.Unmonitor(site.Id);
        }
    }

    private void SetFor(TimeSpan length, SiteState state, params TrueSite[] sites)
    {
        Set(state, sites);
        agenda.After(length, () => app.Operate(() => Set(SiteState.Up, [.. sites.Intersect(fleet.Sites)])));
    }

    private void Set(SiteState state, TrueSite[] sites)
    {
        foreach (var site in sites)
        {
            story.Add(site.Id, $"is set {state}");
            site.Set = (state, agenda.Now);
        }

        string[] ids = [.. sites.Select(site => site.Id)];
        void Command() => app.Edit(pool => SiteChanges.Set(pool, ids, state, agenda.Now));

        if (state == SiteState.Up)
        {
            Command();
        }
        else
        {
            forecasts.Around(state, ids, Command);
        }
    }
}
