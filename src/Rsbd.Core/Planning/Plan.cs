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

    /// <summary>The sum of unit cost times demand over every instance.</summary>
    public double Cost { get; }

    /// <summary>The chain's reliability by Eq. 1: a lower bound on its availability where sites fail independently.</summary>
    public double Reliability { get; }

    /// <summary>Whether the chain's target is met.</summary>
    public bool MeetsTarget { get; }

    /// <summary>No plan within capacity costs less than this. Null from PG.</summary>
    public double? LowerBound { get; internal set; }

    /// <summary>Whether the plan is proven cheapest. Null unless it comes from <see cref="Algorithm.Exact"/>.</summary>
    public bool? Optimal { get; internal set; }

    /// <summary>What a person should know of how the plan was made.</summary>
    public IReadOnlyList<string> Warnings { get; internal set; } = [];

    /// <summary>Judges any instances by the one model. Those on a site that is down add cost and no reliability.</summary>
    /// <exception cref="ArgumentException">
    /// An entry names an unknown VNF or site, has no instances, or is given twice.
    /// </exception>
    public static Plan Of(Chain chain, SiteList sites, IEnumerable<Instances> instances)
    {
        Instances[] entries = [.. instances];
        Array.Sort(entries, static (a, b) => a.Vnf != b.Vnf ? a.Vnf.CompareTo(b.Vnf) : string.CompareOrdinal(a.Site, b.Site));
        Span<double> down = stackalloc double[chain.Vnfs.Length];
        down.Fill(1);
        var cost = 0.0;
        for (var i = 0; i < entries.Length; i++)
        {
            var (v, id, count) = entries[i];
            if ((uint)v >= down.Length || count < 1 || (i > 0 && entries[i - 1].Vnf == v && entries[i - 1].Site == id))
            {
                throw new ArgumentException($"{entries[i]} is out of range or given twice.", nameof(instances));
            }

            var vnf = chain.Vnfs[v];
            var site = sites[sites.IndexOfKnown(id)];
            cost += site.UnitCost * vnf.Demand.Thousandths * count;
            down[v] *= site.State == SiteState.Down ? 1 : ReliabilityModel.Down(vnf, site, count); // Eq. 2
        }

        var loss = 0.0;
        foreach (var chance in down)
        {
            loss += ReliabilityModel.Loss(chance);
        }

        return new Plan(entries, cost / 1000, loss, chain);
    }
}
