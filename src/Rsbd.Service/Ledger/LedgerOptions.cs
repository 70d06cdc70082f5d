using Rsbd.Service.Storage;

namespace Rsbd.Service.Ledger;

/// <param name="SendsResults">
/// Whether this process sends the results that its commits owe, and so claims them as it commits. The app does. The tool
/// leaves them to the app, which alone knows their encoding.
/// </param>
/// <param name="OnDamage">Hears of each damaged row that is met.</param>
internal sealed record LedgerOptions(TimeProvider Time, bool SendsResults, Action<DamagedRow> OnDamage)
{
    /// <summary>Gets the name of each pool that a commit moves to the latest format.</summary>
    public Action<string>? OnUpgraded { get; init; }
}
