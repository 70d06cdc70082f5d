using Rsbd.Service.Storage;

namespace Rsbd.Service.Ledger;

/// <param name="Time">The clock.</param>
/// <param name="SendsResults">
/// Whether this process sends the results that its commits owe, and so claims them as it commits. The app does. The tool
/// leaves them to the app, which alone knows their encoding.
/// </param>
/// <param name="OnDamage">Hears of each damaged row that is met.</param>
internal sealed record LedgerOptions(TimeProvider Time, bool SendsResults, Action<DamagedRow> OnDamage);
