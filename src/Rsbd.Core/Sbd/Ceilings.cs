namespace Rsbd.Core.Sbd;

/// <summary>
/// The most new instances of each VNF that the relaxation may put on each site: δ (Eq. 9) until a site is shrunk.
/// </summary>
internal sealed class Ceilings(Problem problem, Draft start)
{
    private Dictionary<int, int[]>? _shrunk;

    public int Of(int v, int e)
    {
        var most = problem.Sites[e].Free == default ? 0 : Math.Max(0, problem.MaxPerSite - start.Counts(v)[e]);
        return _shrunk is null || most == 0 ? most
            : _shrunk.TryGetValue(e, out var counts) ? counts[v]
            : (int)Math.Min(most, Room(e) / Demand(v));
    }

    /// <summary>
    /// Shrinks each site that the draft fills past its allowance to the instances that fit, keeping those that the
    /// relaxation wanted most. From then on no site is offered a VNF that it cannot hold whole.
    /// </summary>
    /// <returns>Whether any site was overfull.</returns>
    public bool ShrinkOverfull(Draft draft, Relaxed relaxed)
    {
        var vnfs = problem.Chain.Vnfs.Length;
        var any = false;
        for (var i = 0; i < relaxed.Sites.Length; i++)
        {
            var e = relaxed.Sites[i];
            var room = Room(e);
            if (start.Free[e] - draft.Free[e] <= room)
            {
                continue;
            }

            var counts = new int[vnfs];
            var wanted =
                from v in Enumerable.Range(0, vnfs)
                from nth in Enumerable.Range(0, draft.Counts(v)[e] - start.Counts(v)[e])
                orderby relaxed[i, v] - nth descending
                select v;
            foreach (var v in wanted.Where(v => Demand(v) <= room))
            {
                counts[v]++;
                room -= Demand(v);
            }

            _shrunk ??= [];
            _shrunk[e] = counts;
            any = true;
        }

        return any;
    }

    /// <summary>A site's room, with the allowed over-allocation.</summary>
    public Quantity Room(Site site)
    {
        var allowance = problem.OverAllocation == 0 ? 0 : (long)(site.Capacity.Thousandths * (decimal)problem.OverAllocation);
        return new(Math.Max(0, (site.Capacity - site.Used).Thousandths + allowance));
    }

    private long Room(int e) => Room(problem.Sites[e]).Thousandths;

    private long Demand(int v) => problem.Chain.Vnfs[v].Demand.Thousandths;
}
