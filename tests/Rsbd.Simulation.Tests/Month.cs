using Rsbd.Service.Ledger;

namespace Rsbd.Simulation.Tests;

/// <summary>One month in the life of a pool, all of which follows from its seed.</summary>
internal static class Month
{
    /// <exception cref="BrokenRuleException">Its message has the seed, and a short story.</exception>
    public static Story Play(int seed, Tally tally)
    {
        var agenda = new Agenda(seed);
        var climate = Climate.Draw(agenda) with { HasCustomers = seed % 2 == 1 };
        try
        {
            return Play(agenda, climate, tally);
        }
        catch (Exception error)
        {
            var what = error is BrokenRuleException ? error.Message : $"{error}";
            throw new BrokenRuleException($"Seed {seed}; play it again with RSBD_SEEDS={seed}.\n{Json.Write(climate)}\n{what}");
        }
    }

    private static Story Play(Agenda agenda, Climate climate, Tally tally)
    {
        App app = null!;
        var story = new Story(agenda);
        var fleet = new Fleet(agenda, story, climate);
        var monitoring = new Monitoring(agenda, story, climate, fleet, () => app);
        fleet.Built += monitoring.Watch;
        fleet.Changed += monitoring.Report;
        Site[] sites = [.. Enumerable.Range(0, agenda.Random.Next(6, 11)).Select(_ => fleet.Build())];
        app = new(
            agenda,
            story,
            climate,
            new(
                Request.DefaultPool,
                new()
                {
                    Automation = climate.Settings,
                    HandoverSeconds = climate.HandoverSeconds,
                    Preemption = climate.HasCustomers,
                },
                new SiteList(sites)
            )
        );
        var gateways = new Gateways(agenda, story, climate, app);
        var siteRules = new SiteRules(agenda, story, climate, fleet, monitoring, app, tally);
        var chainRules = new ChainRules(agenda, story, monitoring, gateways, app, tally);
        var outageRules = new OutageRules(agenda, story, app, tally);
        var handoverRules = new HandoverRules(agenda, story, app, tally);
        var statementRules = new StatementRules(agenda, story, app, tally);
        var customerRules = new CustomerRules(story, app, tally);

        var before = app.Pool;
        void OnCommit(Transaction commit)
        {
            // This comes first, since it must see even a commit that breaks another rule.
            statementRules.OnCommit(commit);
            siteRules.OnCommit(before, app.Pool);
            foreach (var write in commit.Placements.Values)
            {
                var (old, next) = (write.Before?.Placement, write.After!.Placement);
                chainRules.OnChange(before, old, next);
                handoverRules.OnChange(before, old, next);
                if (old is not null)
                {
                    outageRules.OnChange(before, old, next);
                }
            }

            customerRules.OnCommit(before, commit);
            outageRules.OnCommit();
            before = app.Pool;
        }

        app.Service.Ledger.Committed += OnCommit;
        fleet.Flapped += siteRules.OnFlapped;
        agenda.Every(FromMinutes(5), siteRules.Check);
        agenda.Every(FromMinutes(20), chainRules.Check);
        agenda.Every(FromMinutes(20), outageRules.Check);
        agenda.Every(FromMinutes(20), handoverRules.Check);
        agenda.Every(FromHours(2), chainRules.CheckBooks);
        agenda.Every(FromHours(2), customerRules.CheckBooks);

        gateways.Start();
        new Operators(agenda, story, fleet, monitoring, app, new(agenda, story, app, tally)).Start(climate);
        fleet.Misbehave();
        monitoring.Misbehave();
        app.Misbehave();
        agenda.RunUntil(Agenda.Start.AddDays(30));
        statementRules.Check();
        return story;
    }
}
