namespace Rsbd.Core.Rebalancing;

/// <summary>
/// Finds the tolls at which the chains, each planned alone, would just fill the sites that they compete for. It is the method of
/// multipliers: chains are replanned in turn, a slot's toll moves at once with the load that they intend for it, and after each
/// pass that toll becomes the slot's own (Hestenes and Powell).
/// </summary>
internal sealed class MultiplierMethod
{
    /// <summary>A VNF stays on its sites unless others are cheaper by this share.</summary>
    public const double Loyalty = 0.003;

    public const int Passes = 40;

    /// <summary>The tolls swing about their level, so the last passes' are averaged.</summary>
    private const int AveragedPasses = 5;

    // Stiffness is the share by which one instance too many raises its price. It falls from pass to pass.
    private const double FirstStiffness = 0.02;
    private const double LastStiffness = 0.0003;

    /// <summary>While groups are being settled, the other chains must follow them within a pass or two.</summary>
    private const double AdaptingStiffness = 0.001;

    // Up to this many chains, multiples of the tolls are tried, in steps down to this factor.
    private const int FewChains = 50;
    private const double FinestStep = 1.04;

    private readonly ResourceIndex _resources;
    private readonly ProgressCounter _counter;

    /// <summary>What would be free if every chain had its intent.</summary>
    private readonly long[] _spare;
    private readonly double[] _base;

    /// <summary>For each dimension, how much of it an instance usually takes.</summary>
    private readonly double[] _usualNeeds;
    private readonly double _usualPrice;
    private double _stiffness;

    /// <param name="movers">The chains, each of which intends to stay.</param>
    /// <param name="tolls">The tolls to start from.</param>
    public MultiplierMethod(ResourceIndex resources, IReadOnlyList<Mover> movers, double[] tolls, ProgressCounter counter)
    {
        var needs = movers.SelectMany(mover => mover.Needs).ToLookup(need => need.Dimension, need => (double)need.Amount);
        _resources = resources;
        _counter = counter;
        _spare = Array.ConvertAll(resources.Room(), free => Math.Max(0, free));
        _base = [.. tolls];
        _usualNeeds = [.. Enumerable.Range(0, resources.Dimensions).Select(d => needs[d].DefaultIfEmpty(1).Average())];
        _usualPrice =
            movers.Sum(mover => mover.Start.Cost) / movers.Sum(mover => mover.Start.Plan.Instances.Sum(entry => entry.Count));
        Tolls = [.. tolls];
        Open = [.. _spare];
        foreach (var mover in movers)
        {
            mover.Start.GiveBack(Open);
        }
    }

    public double[] Tolls { get; }

    /// <summary>The room that the chains have between them, less that of those whose ends are settled.</summary>
    public long[] Open { get; }

    /// <returns>The tolls that it ends about.</returns>
    public double[] Run(IReadOnlyList<Mover> movers)
    {
        var mean = new double[Tolls.Length];
        for (var pass = 0; pass < Passes; pass++)
        {
            Pass(movers, FirstStiffness * Math.Pow(LastStiffness / FirstStiffness, pass / (Passes - 1.0)));
            for (var slot = 0; pass >= Passes - AveragedPasses && slot < mean.Length; slot++)
            {
                mean[slot] += Tolls[slot] / AveragedPasses;
            }
        }

        return mean;
    }

    /// <summary>Lets the chains that are not settled adapt to those that are.</summary>
    public void Adapt(IEnumerable<Mover> movers) => Pass(movers, AdaptingStiffness);

    /// <summary>Takes a chain's end as final.</summary>
    public void Settle(Mover mover)
    {
        Withdraw(mover);
        Intend(mover, mover.End);
        mover.End.Take(Open);
    }

    /// <summary>
    /// The best bound at these tolls, at none, or at a multiple of them. A few chains push the tolls too little for them to
    /// reach their level within the passes, and there a multiple does far better.
    /// </summary>
    public double Bound(double[] tolls, IReadOnlyList<Mover> movers)
    {
        var best = Math.Max(BoundAt(tolls, movers), BoundAt(new double[tolls.Length], movers));
        var factor = 1.0;
        for (var step = 2.0; step > FinestStep && movers.Count <= FewChains;)
        {
            var higher = BoundAt(Array.ConvertAll(tolls, toll => toll * factor * step), movers);
            if (higher > best * (1 + Group.LeastSaving))
            {
                best = higher;
                factor *= step;
            }
            else
            {
                step = Math.Sqrt(step);
            }
        }

        return best;
    }

    /// <summary>The worth of what a move would add to the overfull slots. It is negative where it relieves them.</summary>
    public double Overflow(Shift shift, long[] left)
    {
        var instances = 0.0;
        foreach (var (slot, amount) in shift.Change)
        {
            instances += (Math.Max(0, amount - left[slot]) - Math.Max(0, -left[slot])) / _usualNeeds[slot % _resources.Dimensions];
        }

        return instances * _usualPrice;
    }

    /// <summary>
    /// Rule 19 of docs/proofs.md. Plans that fit have use ≤ room in each slot, and tolls are ≥ 0. So
    /// Σ cost ≥ Σ cost + tolls·(use − room) ≥ Σ over chains of the least (cost + tolls·use), each planned alone, − tolls·room.
    /// </summary>
    private double BoundAt(double[] tolls, IEnumerable<Mover> movers)
    {
        var bound = -tolls.Zip(Open, (toll, room) => toll * room).Sum();
        foreach (var mover in movers)
        {
            _counter.Tick();
            bound += mover.LeastCost(new(Open, tolls));
        }

        return bound;
    }

    private void Pass(IEnumerable<Mover> movers, double stiffness)
    {
        _stiffness = stiffness;
        for (var slot = 0; slot < Tolls.Length; slot++)
        {
            Reprice(slot);
        }

        foreach (var mover in movers)
        {
            _counter.Tick();
            Withdraw(mover);
            Candidate?[] choices = [mover.Start, mover.Intent, mover.Plan(new(Open, Tolls, Loyalty))];
            var fitting = choices.OfType<Candidate>().Where(candidate => candidate.Fits(Open));
            Intend(mover, fitting.MinBy(candidate => candidate.CostAt(Tolls) * (1 + (Loyalty * candidate.Moved))) ?? mover.Start);
        }

        Tolls.CopyTo(_base, 0);
    }

    private void Withdraw(Mover mover)
    {
        mover.Intent.GiveBack(_spare);
        Array.ForEach(mover.Intent.Uses, use => Reprice(use.Slot));
    }

    private void Intend(Mover mover, Candidate candidate)
    {
        mover.Intent = candidate;
        candidate.Take(_spare);
        Array.ForEach(candidate.Uses, use => Reprice(use.Slot));
    }

    /// <summary>toll = max(0, base + ρ·(use − room)), where ρ = stiffness · usual price / usual need².</summary>
    private void Reprice(int slot)
    {
        var need = _usualNeeds[slot % _resources.Dimensions];
        Tolls[slot] = Math.Max(0, _base[slot] - (_stiffness * (_spare[slot] / need) * (_usualPrice / need)));
    }
}
