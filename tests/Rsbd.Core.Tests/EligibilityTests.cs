namespace Rsbd.Core.Tests;

public class EligibilityTests
{
    [Fact]
    public void A_chains_selectors_together_allow_what_each_allows_alone()
    {
        var random = new Random(1);
        string Any(params string[] texts) => texts[random.Next(texts.Length)];
        string AnyValue() => Any("x", "X", "y", "z", "");
        string AnyRequirement(string key) =>
            Any(
                key,
                $"!{key}",
                $"{key}={AnyValue()}",
                $"{key}!={AnyValue()}",
                $"{key} in (x,{AnyValue()})",
                $"{key} notin (y,{AnyValue()})"
            );
        Selector AnySelector() =>
            Selector.Parse(string.Join(',', Enumerable.Range(0, random.Next(3)).Select(_ => AnyRequirement(Any("a", "A", "b")))));

        var sites = new SiteList(
            Enumerable
                .Range(0, 60)
                .Select(e => new Site($"s{e}", 1m, 0.9, 1)
                {
                    Labels = new[] { Any("a", "A"), "b" }
                        .Where(_ => random.Next(3) > 0)
                        .ToDictionary(key => key, _ => AnyValue()),
                })
        );
        for (var round = 0; round < 200; round++)
        {
            var vnfs = Enumerable
                .Range(0, random.Next(1, 33))
                .Select(v => new Vnf($"f{v}", 1m, 0.9) { Selector = AnySelector() });
            var chain = new Chain(0.9, vnfs) { Selector = AnySelector() };

            var allowed = Eligibility.ByLabels(chain, sites, null);

            foreach (var (e, site) in sites.Index())
            {
                Assert.Equal(
                    chain.Vnfs.Select(vnf => chain.Selector.Matches(site.Labels) && vnf.Selector!.Matches(site.Labels)),
                    chain.Vnfs.Select((_, v) => allowed.Allows(v, e))
                );
            }
        }
    }
}
