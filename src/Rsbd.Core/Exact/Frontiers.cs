namespace Rsbd.Core.Exact;

/// <summary>
/// Each VNF's frontier of cost against chance of being down. Sites that are not tight are offered to each VNF as if it
/// were alone, and a chance at or below <see cref="Floor"/> counts as 0. Both are optimistic, so bounds stay true.
/// <see cref="Tighten"/> and <see cref="Refine"/> withdraw whichever of the two makes a plan look cheaper than it is.
/// </summary>
internal sealed class Frontiers
{
    private readonly SearchModel _model;
    private readonly Staircases _stairs;
    private readonly Work _work;
    private readonly LooseFrontier _looseFrontier;
    private readonly DomainFrontier? _domains;

    // Over the loose sites that are in no domain, and over all loose sites.
    private readonly Stair[] _outside;
    private readonly Stair[] _loose;
    private (int, int)? _built;

    public Frontiers(SearchModel model, Staircases stairs, Work work)
    {
        _model = model;
        _stairs = stairs;
        _work = work;
        Tight = new(model);
        _looseFrontier = new(model, Tight, stairs, work);
        _domains = model.Tree is { } tree ? new(model, tree, Tight, stairs, work) : null;
        _loose = new Stair[model.Count];
        _outside = _domains is null ? _loose : new Stair[model.Count];
        Floor = ReliabilityModel.DownAt(model.Budget * 0.02 / model.Count);
        Least = new double[model.Count];
    }

    public double Floor { get; private set; }

    public TightSites Tight { get; }

    /// <summary>For each VNF, a cost below which it cannot even keep within the whole budget.</summary>
    public double[] Least { get; }

    public double LossAt(double down) => down <= Floor ? 0 : ReliabilityModel.Loss(down);

    /// <summary>Starts to count the limits of these rooms, and says whether any is new.</summary>
    public bool Tighten(IEnumerable<(int Site, int Dimension)> rooms)
    {
        var isNew = Tight.Add(rooms);
        _built = isNew ? null : _built;
        return isNew;
    }

    /// <summary>Makes the frontiers truer after a plan that looked good enough was not, and says whether it could.</summary>
    public bool Refine()
    {
        // At the finest floor, all that is left out of a chain's loss is within the slack allowed for summing.
        var finest = ReliabilityModel.DownAt(_model.Budget * ReliabilityModel.SummingSlack / (4 * _model.Count));
        var lowered = Floor > finest;
        Floor = Math.Max(Floor / 30, finest);
        _built = null;
        return _stairs.Sharpen() || lowered;
    }

    public void Sharpen() => _built = _stairs.Sharpen() ? null : _built;

    /// <summary>Frees every stair but the loose frontiers, and builds those if they are out of date.</summary>
    public void Reset(double cutoff)
    {
        _stairs.Mark = _built ?? default;
        if (_built is not null)
        {
            return;
        }

        for (var k = 0; k < _model.Count && !_work.IsExhausted; k++)
        {
            var window = new Window(cutoff - OthersAtLeast(k), Floor: Floor);
            _outside[k] = _looseFrontier.Build(k, window);
            _loose[k] = _domains?.ExtendByLoose(_outside[k], k, window) ?? _outside[k];
            if (Tight.Sites.Count == 0 && !_work.IsExhausted)
            {
                var least = Staircases.LeastX(_stairs[_loose[k]], ReliabilityModel.DownAt(_model.Budget * (1 + 1e-14)));
                Least[k] = Math.Max(Least[k], Math.Min(least, Math.Max(0, window.MaxX)));
                if (double.IsInfinity(least))
                {
                    // This VNF alone rules out any plan below the cutoff.
                    Array.Clear(_loose);
                    break;
                }
            }
        }

        _built = _stairs.Mark;
    }

    public double OthersAtLeast(int k)
    {
        var sum = 0.0;
        for (var other = 0; other < Least.Length; other++)
        {
            sum += other == k ? 0 : Least[other];
        }

        return sum;
    }

    /// <summary>A VNF's frontier over all sites. The parameters are those of an <see cref="Offering"/>.</summary>
    public Stair Whole(int k, Rooms? rooms, double tollWeight, double maxCost)
    {
        if (Tight.Sites.Count == 0)
        {
            return _loose[k];
        }

        // Nothing is of use that costs more than the best that loose sites can do.
        var frontier = _outside[k];
        var dearest = _stairs[_loose[k]] is [.., { Y: 0 } last] ? Math.Min(maxCost, last.X) : maxCost;
        var offering = new Offering(k, rooms, tollWeight, new(dearest * (1 + 1e-12), Floor: Floor));
        for (var j = Tight.Sites.Count - 1; j >= 0 && !_work.IsExhausted; j--)
        {
            if (Tight.Sites[j].Index is var e && _model.DomainOf(e) == DomainTree.Root)
            {
                frontier = offering.Extend(frontier, e, _model, Tight, _stairs);
            }
        }

        return _domains?.ExtendByAll(frontier, offering) ?? frontier;
    }

    /// <summary>Adds the instances behind a step of the <paramref name="k"/>th VNF's frontier.</summary>
    public void Unwind(int k, int link, List<Pick> picks)
    {
        while (link >= 0)
        {
            // An option with no count is a step of a domain's frontier.
            (link, var item, var count) = _stairs.Follow(link);
            if (count == 0)
            {
                Unwind(k, item, picks);
            }
            else
            {
                picks.Add(new(k, item, count));
            }
        }
    }
}
