using Rsbd.Service.Ledger;
using Rsbd.Service.Messages;
using Rsbd.Service.Rebalancing;
using Rsbd.Service.Upkeep;

namespace Rsbd.Operations;

/// <summary>An operator's rebalance. The app sends the gateways their news.</summary>
internal sealed class RebalanceAdmin(TableLedger ledger, PoolEditor editor, WakeUps wakeUps)
{
    public async Task<RebalanceInput> ReadAsync(string pool, CancellationToken cancel) =>
        await RebalanceInput.ReadAsync(ledger, pool, cancel) ?? throw Missing.Pool(pool);

    /// <summary>What a rebalance would do.</summary>
    public Task<RebalancePlan> PlanAsync(
        RebalanceInput input,
        RebalanceRules rules,
        Action<double>? progress,
        CancellationToken cancel
    ) => new RebalanceRun(ledger, input.Pool.Name, rules) { OnProgress = progress }.PlanAsync(input, cancel);

    public async Task<RebalancePlan> RunAsync(
        RebalanceInput input,
        RebalanceRules rules,
        Action<double>? progress,
        CancellationToken cancel
    )
    {
        var pool = input.Pool.Name;
        var run = new RebalanceRun(ledger, pool, rules)
        {
            OnProgress = progress,
            Committing = commit => editor.ChangeAsync(pool, commit, cancel),
        };
        var done = await run.RunAsync(input, wakeUps.Announcer(pool, cancel), cancel);
        return await run.WithPresentFiguresAsync(done, cancel);
    }
}
