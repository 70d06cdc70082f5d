namespace Rsbd.Core.Sbd;

/// <summary>
/// The most new instances of each VNF that the relaxation may put on each site: δ (Eq. 9) until a site is shrunk.
/// </summary>
internal sealed class Ceilings
{
    private readonly PlanningModel _model;

    /// <summary>The sites' room, with the allowed over-allocation of the main resource.</summary>
    private readonly Rooms _allowed;

    private Dictionary<int, int[]>? _shrunk;

    public Ceilings(PlanningModel model)
    {
        var overAllocation = (decimal)model.Problem.OverAllocation;
        _model = model;
        _allowed = overAllocation == 0 ? model.Start.Rooms : model.Start.Rooms.Copy();
        for (var e = 0; e < model.Sites.Count && overAllocation > 0; e++)
        {
            var site = model.Sites[e];
            var allowance = (long)(site.Capacity.Thousandths * overAllocation);
            _allowed[e][0] = site.State == SiteState.Up ? Math.Max(0, (site.Capacity - site.Used).Thousandths + allowance) : 0;
        }
    }

    /// <summary>How many whole instances a site could take, within its allowance.</summary>
    public int Fitting(int v, int e) => _allowed.Fitting(v, e, _model.Permitted(v, e));

    /// <summary>As in the paper, a part of an instance may go where a whole one would pass the main capacity.</summary>
    public int Of(int v, int e)
    {
        var rooms = _model.Start.Rooms;
        var room = rooms[e];
        var most = room[0] == 0 ? 0 : _model.Permitted(v, e);
        for (var d = 1; d < room.Length; d++)
        {
            most = rooms.Need(v, d) > room[d] ? 0 : most;
        }

        return _shrunk is null || most == 0 ? most
            : _shrunk.TryGetValue(e, out var counts) ? counts[v]
            : _allowed.Fitting(v, e, most);
    }

    /// <summary>
    /// Shrinks each site that the draft fills past its allowance to the instances that fit, keeping those that the
    /// relaxation wanted most. From then on no site is offered a VNF that it cannot hold whole.
    /// </summary>
    /// <returns>Whether any site was overfull.</returns>
    public bool ShrinkOverfull(Draft draft, Relaxed relaxed)
    {
        var vnfs = _model.Chain.Vnfs.Length;
        var start = _model.Start;
        Rooms? left = null;
        for (var i = 0; i < relaxed.Sites.Length; i++)
        {
            var e = relaxed.Sites[i];
            if (!IsOverfull(draft, e))
            {
                continue;
            }

            left ??= _allowed.Copy();
            var counts = new int[vnfs];
            var wanted =
                from v in Enumerable.Range(0, vnfs)
                from nth in Enumerable.Range(0, draft.Counts(v)[e] - start.Counts(v)[e])
                orderby relaxed[i, v] - nth descending
                select v;
            foreach (var v in wanted.Where(v => left.Holds(v, e, 1)))
            {
                counts[v]++;
                left.Take(v, e, 1);
            }

            _shrunk ??= [];
            _shrunk[e] = counts;
        }

        return left is not null;
    }

    private bool IsOverfull(Draft draft, int e)
    {
        for (var d = 0; d < _allowed.Dimensions; d++)
        {
            if (_model.Start.Rooms[e][d] - draft.Rooms[e][d] > _allowed[e][d])
            {
                return true;
            }
        }

        return false;
    }
}
