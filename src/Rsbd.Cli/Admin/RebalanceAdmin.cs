using Azure.Data.Tables;
using Rsbd.Service.Ledger;
using Rsbd.Service.Rebalancing;
using Rsbd.Service.Settings;
using Rsbd.Service.Upkeep;

namespace Rsbd.Cli.Admin;

/// <summary>An operator's rebalance. The app sends the gateways their news.</summary>
internal sealed class RebalanceAdmin(TableClient table, TableLedger ledger, PoolEditor editor, WakeUps wakeUps, TimeProvider time)
{
    public async Task<RebalanceInput> ReadAsync(string pool, CancellationToken cancel) =>
        await ledger.Reader(pool).HeadAsync(cancel) is not null
        && await RebalanceInput.ReadAsync(ledger, pool, cancel) is { } input
            ? input
            : throw Pools.Unknown(pool);

    /// <summary>What a rebalance would do.</summary>
    public Task<RebalancePlan> PlanAsync(
        RebalanceInput input,
        RebalanceRules rules,
        Action<double>? progress,
        CancellationToken cancel
    ) => new RebalanceRun(table, ledger, input.Pool.Name, rules) { OnProgress = progress }.PlanAsync(input, cancel);

    public async Task<RebalancePlan> RunAsync(
        RebalanceInput input,
        RebalanceRules rules,
        Action<double>? progress,
        CancellationToken cancel
    )
    {
        var pool = input.Pool.Name;
        var run = new RebalanceRun(table, ledger, pool, rules)
        {
            OnProgress = progress,
            Committing = commit => editor.ChangeAsync(pool, commit, cancel),
        };
        var done = await run.RunAsync(input, announce: _ => wakeUps.WakeByAsync(pool, time.Now(), cancel), cancel);
        return await run.WithPresentFiguresAsync(done, cancel);
    }
}
