using Rsbd.Service.Deciding;
using Rsbd.Service.Messages;

namespace Rsbd.Operations;

/// <summary>Which of the requests that a pool has rejected would fit after a change.</summary>
/// <param name="Tried">Each of them, asked again in the changed pool, oldest first. One that fits keeps its room.</param>
/// <param name="FitAnyway">How many would fit by now without the change.</param>
internal sealed record SecondChances(IReadOnlyList<RequestTrial> Tried, int FitAnyway)
{
    public IEnumerable<RequestTrial> Fitting => Tried.Where(Fits);

    /// <param name="ended">The ids that the pool remembers, oldest first.</param>
    /// <param name="progress">Gets the share of the work that is done.</param>
    public static SecondChances Of(
        PoolCopy unchanged,
        PoolCopy changed,
        IEnumerable<Placement> ended,
        Action<double> progress,
        CancellationToken cancel
    )
    {
        var rejected = ended.Where(placement => placement.Status == Status.Rejected).ToList();
        var (without, with) = (unchanged.Fork(), changed.Fork());
        var tried = new List<RequestTrial>();
        var fitAnyway = 0;
        foreach (var request in rejected.Select(placement => AsAsked(placement, changed.Pool.Name)))
        {
            cancel.ThrowIfCancellationRequested();
            fitAnyway += Fits(RequestTrial.Of(without, request)) ? 1 : 0;
            tried.Add(RequestTrial.Of(with, request));
            progress((double)tried.Count / rejected.Count);
        }

        return new(tried, fitAnyway);
    }

    private static bool Fits(RequestTrial trial) => trial.Answer.Status == Status.Accepted;

    /// <summary>A rejected id stores its chain as the request gave it, with no type filled in.</summary>
    private static Request AsAsked(Placement rejected, string pool) =>
        new()
        {
            Id = rejected.Id,
            Pool = pool,
            Chain = rejected.Chain,
            Types = rejected.Types?.Select(use => use?.Type).ToArray(),
            Algorithm = rejected.NamedAlgorithm ? rejected.Algorithm : null,
            Pinned = rejected.IsPinned,
            ReplyTo = rejected.ReplyTo,
        };
}
