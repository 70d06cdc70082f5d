namespace Rsbd.Core.Tests;

public class AdviceTests
{
    private static readonly Site A = new("a", 100m, 0.999, 1);
    private static readonly Site B = new("b", 100m, 0.999, 1);

    [Fact]
    public void With_every_site_down_the_advice_is_to_bring_them_up() =>
        Assert.Matches(
            @"^No site is up\..* Bring sites back up\.$",
            Reject(0.9, 60, A with { State = SiteState.Down }, B with { State = SiteState.Draining })
        );

    [Fact]
    public void A_site_that_is_down_is_named_only_where_it_would_help()
    {
        var down = B with { State = SiteState.Down };

        Assert.EndsWith(
            "bring the sites that are down or draining back up, add sites or lower the target.",
            Reject(0.9999, 60, A, down)
        );
        Assert.EndsWith("More capacity would not help: add sites or lower the target.", Reject(0.99999999, 60, A, down));
    }

    [Fact]
    public void A_half_empty_site_is_not_called_full_and_no_lower_target_would_make_room() =>
        Assert.EndsWith(
            "of 1 site, 1 has less than 60 free. Add capacity, release placements or ask for less.",
            Reject(0.9, 60, A with { Used = 50m })
        );

    [Fact]
    public void Room_that_the_chain_itself_took_is_not_blamed_on_the_site()
    {
        Assert.Contains(
            "Once that best plan has taken its room, no site can take another instance of it: of 1 site,",
            Reject(0.9999, 60, A)
        );
        Assert.Contains("No site can take it: of 1 site, 1 is too small.", Reject(0.9, 6000, A));
    }

    [Fact]
    public void A_limit_that_leaves_nowhere_to_run_is_named_with_what_would_lift_it()
    {
        var chain = new Chain(0.9999, [new("f", 1m, 0.999)]);
        string Advise(Chain limited) =>
            ((Rejection)Planner.Solve(new(limited, new([A, B with { State = SiteState.Down }])), Algorithm.Pg)).Message;

        Assert.EndsWith(
            ": give positions to the sites that have none or add sites.",
            Advise(chain with { Near = new(new(1, 1), 5) })
        );
        Assert.EndsWith(": loosen the selector or add sites.", Advise(chain with { Selector = Selector.Parse("y") }));
    }

    [Fact]
    public void The_limit_on_instances_is_named_where_it_binds()
    {
        var problem = new Problem(new(0.998, [new("f", 1m, 0.9)]), new([A])) { MaxPerSite = 1 };

        Assert.Contains("allow more instances a site", ((Rejection)Planner.Solve(problem, Algorithm.Pg)).Message);
    }

    private static string Reject(double target, int demand, params Site[] sites) =>
        ((Rejection)Planner.Solve(new(new(target, [new("f", demand, 0.9999)]), new(sites)), Algorithm.Pg)).Message;
}
