using Rsbd.Core;
using Rsbd.Evaluation.Contenders;
using Rsbd.Evaluation.Scenarios;

namespace Rsbd.Evaluation.Verdicts;

/// <summary>How one planner's plans for one target fared in simulated failures.</summary>
/// <param name="Plans">How many plans were tried.</param>
/// <param name="Stated">Their mean stated reliability.</param>
/// <param name="Observed">Their mean observed availability.</param>
/// <param name="WorstScore">The lowest of any plan's observed less stated, in standard errors.</param>
internal sealed record Availability(string Algorithm, double Target, int Plans, double Stated, double Observed, double WorstScore)
{
    /// <summary>A true figure is this many standard errors off in about one plan of a million.</summary>
    private const double MostErrors = 5;

    public bool WithDomains { get; init; }

    /// <summary>The highest score of any plan. Null for a planner that states a lower bound, which may be beaten by any amount.</summary>
    public double? BestScore { get; init; }

    public bool Holds => WorstScore > -MostErrors && BestScore is null or < MostErrors;
}

/// <summary>
/// Checks the promise itself, with no formula: fails domains, sites and instances at random, and counts how often a chain still
/// runs.
/// </summary>
internal static class FailureTrials
{
    public const int Trials = 50_000;

    public static readonly double[] Targets = [0.9, 0.99, 0.999];

    /// <summary>Zones, sites and software of 0.9 to 0.99 fail often enough to count.</summary>
    public static Availability Run(Contender contender, double target, bool withDomains, long seed)
    {
        var (sites, chains) = new Scenario(Sites: 12, Requests: 10)
        {
            Target = target,
            Reliability = (0.9, 0.99),
            Zones = withDomains ? 6 : 0,
            ZoneReliability = (0.9, 0.99),
        }.Draw(seed, run: -1);
        var trials = chains
            .Select(
                (chain, i) =>
                    contender.Propose(contender.ProblemFor(chain, sites)) is { } plan
                        ? (Stated: plan.Reliability, Observed: Observe(chain, sites, plan.Instances, Draws.For(seed, -1, 2 + i)))
                        : default
            )
            .Where(trial => trial.Stated > 0)
            .ToArray();
        return trials.Length == 0
            ? new(contender.Name, target, 0, 0, 0, double.MinValue) { WithDomains = withDomains }
            : new(
                contender.Name,
                target,
                trials.Length,
                trials.Average(trial => trial.Stated),
                trials.Average(trial => trial.Observed),
                trials.Min(trial => Score(trial.Stated, trial.Observed))
            )
            {
                WithDomains = withDomains,
                BestScore = contender.StatesTrueFigure ? trials.Max(trial => Score(trial.Stated, trial.Observed)) : null,
            };
    }

    /// <summary>Observed less stated, in standard errors. The square root evens out the skew of counting rare failures.</summary>
    public static double Score(double stated, double observed) =>
        2 * Math.Sqrt(Trials) * (Math.Asin(Math.Sqrt(1 - stated)) - Math.Asin(Math.Sqrt(1 - observed)));

    /// <summary>
    /// The share of trials in which every VNF has a working instance on a working site. A site works unless it, or a domain around it, has failed.
    /// </summary>
    public static double Observe(Chain chain, SiteList sites, IReadOnlyList<Instances> instances, Draws draws)
    {
        var domains = sites.Domains.Values.ToArray();
        int Around(string site) =>
            domains
                .Index()
                .Where(domain => $"{sites.Find(site)!.FaultDomain}/".StartsWith($"{domain.Item.Id}/", StringComparison.Ordinal))
                .Sum(domain => 1 << domain.Index);
        var bySite = instances
            .GroupBy(entry => entry.Site)
            .Select(site =>
                (
                    sites.Find(site.Key)!.Reliability,
                    Domains: Around(site.Key),
                    Vnfs: site.SelectMany(entry => Enumerable.Repeat(entry.Vnf, entry.Count)).ToArray()
                )
            )
            .ToArray();
        var all = (1L << chain.Vnfs.Length) - 1;
        var up = 0;
        for (var trial = 0; trial < Trials; trial++)
        {
            var failed = 0;
            for (var d = 0; d < domains.Length; d++)
            {
                failed |= draws.Succeeds(domains[d].Reliability) ? 0 : 1 << d;
            }

            var working = 0L;
            foreach (var (reliability, around, vnfs) in bySite)
            {
                foreach (var v in draws.Succeeds(reliability) && (around & failed) == 0 ? vnfs : [])
                {
                    working |= draws.Succeeds(chain.Vnfs[v].Reliability) ? 1L << v : 0;
                }
            }

            up += working == all ? 1 : 0;
        }

        return (double)up / Trials;
    }
}
