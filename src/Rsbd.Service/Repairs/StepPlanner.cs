using Rsbd.Core;
using Rsbd.Service.Deciding;
using Rsbd.Service.Format;
using Rsbd.Service.Messages;
using Rsbd.Service.Settings;

namespace Rsbd.Service.Repairs;

/// <summary>Plans the steps of one turn. A step is the few repairs that are then committed, and announced, together.</summary>
internal sealed class StepPlanner(TimeProvider time)
{
    /// <summary>About what one transaction holds.</summary>
    private const int ChainsAStep = 90;

    private static readonly TimeSpan StepLength = TimeSpan.FromMilliseconds(100);

    /// <summary>
    /// Once a turn has planned for this long, each untried chain gets the least effort, so that an easy one never waits for
    /// many hard ones. Most turns end long before.
    /// </summary>
    private static readonly TimeSpan FullEffortFor = TimeSpan.FromSeconds(1);

    /// <summary>A fleet's chains are often alike, and what failed for one fails for its twins.</summary>
    private readonly Dictionary<
        (Chain, Algorithm, string Instances, long SitesEditedSeq),
        (Repair Repair, FailedRepair Try)
    > _failures = [];
    private TimeSpan _spent;

    /// <summary>Whether any chain has been left waiting after a search with less than the full effort.</summary>
    public bool HasCutShort { get; private set; }

    /// <summary>Takes chains from the front of the queue, and plans each on top of the last.</summary>
    /// <param name="snapshot">The pool as it is.</param>
    /// <param name="chains">Chains whose placements have been read.</param>
    /// <param name="areHard">Whether they get the full effort, however long the turn has planned.</param>
    public List<PlannedRepair> Plan(Snapshot snapshot, Queue<RepairCandidate> chains, bool areHard)
    {
        var step = new List<PlannedRepair>();
        var start = time.GetTimestamp();
        while (
            step.Count < ChainsAStep
            && (step.Count == 0 || time.GetElapsedTime(start) < StepLength)
            && chains.TryDequeue(out var chain)
        )
        {
            var placement = chain.Row!.Placement;
            var effort = areHard || _spent < FullEffortFor ? Effort.Full : Effort.Least;
            var (repair, lastTry) = Solve(snapshot, placement, effort);
            var repaired = repair.ApplyTo(placement, snapshot.Pool);
            HasCutShort |= lastTry is { IsFinal: false };
            var searchedAt = effort == Effort.Full ? time.Now() : chain.Waiting?.LastTry?.SearchedAt;
            step.Add(
                new(chain, snapshot.Head, repair, repaired, lastTry is null ? null : lastTry with { SearchedAt = searchedAt })
            );
            snapshot = snapshot with { Pool = snapshot.Pool.After(snapshot.Pool.UseChange(placement, repaired ?? placement)) };
        }

        _spent += time.GetElapsedTime(start);
        return step;
    }

    private (Repair Repair, FailedRepair? Try) Solve(Snapshot snapshot, Placement placement, double effort)
    {
        var twins = (
            snapshot.Pool.Catalogue.Resolve(placement).Chain!,
            placement.Judge,
            Json.Write(placement.Instances),
            snapshot.Head.SitesEditedSeq
        );
        if (
            _failures.TryGetValue(twins, out var known)
            && known.Try.StillHolds(snapshot)
            && (known.Try.IsFinal || effort < Effort.Full)
        )
        {
            return known;
        }

        var repair = RepairPlanner.Solve(snapshot.Pool, placement, effort);
        var lastTry = FailedRepair.Of(repair, snapshot, placement);
        var addsNothing = repair.Plan.Instances.All(placement.Running().Contains);
        if (lastTry is not null && addsNothing)
        {
            _failures[twins] = (repair, lastTry);
        }

        return (repair, lastTry);
    }
}
