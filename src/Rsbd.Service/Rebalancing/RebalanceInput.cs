using Rsbd.Core;
using Rsbd.Service.Deciding;
using Rsbd.Service.Ledger;
using Rsbd.Service.Messages;

namespace Rsbd.Service.Rebalancing;

/// <summary>A pool and its running chains, as one commit left them.</summary>
internal sealed record RebalanceInput(Pool Pool, IReadOnlyList<Placement> Placements)
{
    public double Cost => Placements.Sum(placement => Pool.Judge(placement).Cost);

    public static async Task<RebalanceInput?> ReadAsync(TableLedger ledger, string pool, CancellationToken cancel) =>
        await ledger.Books(pool).FindAsync(cancel) is { } books ? new(books.Pool, books.Placements) : null;

    /// <param name="moved">The ids that must stay, since this rebalance has moved them already.</param>
    /// <param name="progress">Gets the share of the work that is done.</param>
    public RebalancePlan Plan(
        RebalanceRules rules,
        IReadOnlySet<string> moved,
        Action<double>? progress,
        CancellationToken cancel
    )
    {
        var chains = Placements.Select(placement => new PlacedChain(
            placement.Chain!,
            [.. placement.Running().Where(entry => Pool.Sites.Find(entry.Site) is not null)]
        )
        {
            Algorithm = placement.Judge,
            IsPinned = moved.Contains(placement.Id) || !Moves.AreOpenTo(Pool, placement),
            Size = SizeOf(placement),
        });
        var problem = new RebalanceProblem(Pool.Sites.WithState(Pool.Suspects, SiteState.Draining), [.. chains])
        {
            MaxPerSite = Pool.Settings.MaxPerSite,
            MaxMoves = rules.MaxMoves - moved.Count,
            KeepsRunning = rules.KeepsRunning,

            // The head and the owed results take a row each.
            MaxGroupSize = Transaction.MaxRows - 2,
        };
        var found = Rebalancer.Solve(problem, progress, cancel);
        return new(
            [.. found.Groups.Select(group => group.Select(move => new PlannedMove(Placements[move.Chain], move.Plan)).ToArray())],
            found.CostBefore,
            found.CostAfter,
            found.LowerBound
        );
    }

    /// <summary>The rows' worth of a transaction's text that a move takes: the placement, its past, its news and room to grow.</summary>
    private static int SizeOf(Placement placement) =>
        1 + (3 * Json.Write(placement).Length / (Transaction.MaxCharacters / Transaction.MaxRows));
}
