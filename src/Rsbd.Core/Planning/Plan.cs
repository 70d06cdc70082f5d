namespace Rsbd.Core;

/// <summary>Instances of a chain on sites, with their cost and reliability. A planner's plan always meets the target.</summary>
public sealed class Plan : Outcome
{
    private Plan(Instances[] instances, double cost, double loss, Chain chain)
    {
        Instances = instances;
        Cost = cost;
        MeetsTarget = ReliabilityModel.Meets(chain, loss);

        // A target met within rounding is met, so the figure must not read a last digit short of it.
        Reliability = Math.Max(ReliabilityModel.Reliability(loss), MeetsTarget ? chain.Target : 0);
    }

    /// <summary>Every instance, running ones too, by VNF in chain order and then by site id.</summary>
    public IReadOnlyList<Instances> Instances { get; }

    /// <summary>The sum of unit cost times amount, over every resource of every instance.</summary>
    public double Cost { get; }

    /// <summary>By Eq. 1, a lower bound on the chain's availability; from <see cref="Algorithm.Joint"/>, that availability.</summary>
    public double Reliability { get; }

    /// <summary>Whether the chain's target is met.</summary>
    public bool MeetsTarget { get; }

    /// <summary>No plan within capacity costs less than this. Null from PG.</summary>
    public double? LowerBound { get; internal set; }

    /// <summary>Whether the plan is proven cheapest. Null from PG and SBD.</summary>
    public bool? Optimal { get; internal set; }

    /// <summary>What a person should know of how the plan was made.</summary>
    public IReadOnlyList<string> Warnings { get; internal set; } = [];

    /// <summary>Judges any instances by Eq. 1. Those on a site that is down add cost and no reliability.</summary>
    /// <exception cref="ArgumentException">
    /// An entry names an unknown VNF or site, has no instances, or is given twice.
    /// </exception>
    public static Plan Of(Chain chain, SiteList sites, IEnumerable<Instances> instances) =>
        Of(chain, sites, instances, Algorithm.Exact);

    /// <summary>
    /// Judges any instances as an algorithm does: by their true availability for <see cref="Algorithm.Joint"/>, and otherwise
    /// by Eq. 1. Where more than about 16 VNFs use more than about 16 sites, a close and safe bound stands in for the truth.
    /// </summary>
    /// <exception cref="ArgumentException">
    /// An entry names an unknown VNF or site, has no instances, or is given twice.
    /// </exception>
    public static Plan Of(Chain chain, SiteList sites, IEnumerable<Instances> instances, Algorithm algorithm)
    {
        Instances[] entries = [.. instances];
        Array.Sort(entries, static (a, b) => a.Vnf != b.Vnf ? a.Vnf.CompareTo(b.Vnf) : string.CompareOrdinal(a.Site, b.Site));
        var positions = entries.Length <= Limits.MaxPlanEntries ? stackalloc int[entries.Length] : new int[entries.Length];
        var mainCost = 0.0;
        var otherCost = 0.0;
        for (var i = 0; i < entries.Length; i++)
        {
            var (v, id, count) = entries[i];
            if ((uint)v >= chain.Vnfs.Length || count < 1 || (i > 0 && entries[i - 1].Vnf == v && entries[i - 1].Site == id))
            {
                throw new ArgumentException($"{entries[i]} is out of range or given twice.", nameof(instances));
            }

            positions[i] = sites.IndexOfKnown(id);
            var site = sites[positions[i]];
            mainCost += site.UnitCost * chain.Vnfs[v].Demand.Thousandths * count;
            otherCost += chain.Vnfs[v].Resources.CostAt(site.UnitCosts) * count;
        }

        var loss = LossByProduct(chain, sites, entries, positions);
        if (algorithm == Algorithm.Joint && double.IsFinite(loss) && chain.Vnfs.Length > 1)
        {
            loss = Math.Min(loss, JointLoss(chain, sites, entries, positions));
        }

        return new Plan(entries, (mainCost / 1000) + otherCost, loss, chain);
    }

    private static double LossByProduct(Chain chain, SiteList sites, Instances[] entries, ReadOnlySpan<int> positions)
    {
        var tree = sites.Tree;
        var factors = tree is null ? [] : new SiteFactor[entries.Length];
        var loss = 0.0;
        var i = 0;
        for (var v = 0; v < chain.Vnfs.Length; v++)
        {
            var first = i;
            var down = 1.0;
            for (; i < entries.Length && entries[i].Vnf == v; i++)
            {
                var site = sites[positions[i]];
                var factor = site.State == SiteState.Down ? 1 : ReliabilityModel.Down(chain.Vnfs[v], site, entries[i].Count);
                down *= factor; // Eq. 2
                if (tree is not null)
                {
                    factors[i] = new(tree.Of(positions[i]), factor);
                }
            }

            if (tree is not null)
            {
                DomainTree.Sort(factors.AsSpan(first..i));
                down = tree.Factor(factors.AsSpan(first..i), []);
            }

            loss += ReliabilityModel.Loss(down);
        }

        return loss;
    }

    private static double JointLoss(Chain chain, SiteList sites, Instances[] entries, ReadOnlySpan<int> positions)
    {
        var joint = new JointDown(sites);
        for (var i = 0; i < entries.Length; i++)
        {
            if (sites[positions[i]].State != SiteState.Down)
            {
                joint.Add(
                    entries[i].Vnf,
                    positions[i],
                    ReliabilityModel.SoftwareDown(chain.Vnfs[entries[i].Vnf], entries[i].Count)
                );
            }
        }

        return ReliabilityModel.Loss(joint.AtMost(chain.Vnfs.Length));
    }
}
