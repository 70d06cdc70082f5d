using System.Globalization;
using Rsbd.Load;

if (args is ["host", var storage, var echo, var redeliverSeconds])
{
    await HostProcess.ServeAsync(storage, bool.Parse(echo), int.Parse(redeliverSeconds, CultureInfo.InvariantCulture));
    return 0;
}

if (args is ["outage-log", var file, var from, var to, var sites])
{
    await OutageLogMeasure.RunAsync(file, from, to, sites);
    return 0;
}

// Arguments pick parts. None runs them all.
var parts = new Dictionary<string, Func<Task<bool>>>
{
    ["chaos"] = Measures.ChaosAsync,
    ["throughput"] = Measures.ThroughputAsync,
    ["mixed"] = Measures.MixedAsync,
    ["repairs"] = UpkeepMeasures.HardRepairsAsync,
    ["burst"] = UpkeepMeasures.BurstAsync,
    ["news"] = UpkeepMeasures.NewsAsync,
    ["grace"] = SiteMeasures.GraceAsync,
    ["outage"] = OutageMeasure.RunAsync,
    ["keys"] = CustomerMeasures.KeysAsync,
    ["preemption"] = CustomerMeasures.PreemptionAsync,
    ["history"] = HistoryMeasure.RunAsync,
    ["near"] = SiteMeasures.NearAsync,
    ["export"] = ExportMeasure.RunAsync,
    ["leases"] = UpkeepMeasures.LeasesAsync,
    ["busy-leases"] = BusyLeases.RunAsync,
    ["idle"] = UpkeepMeasures.IdleAsync,
    ["ledger"] = Measures.LedgerAsync,
    ["scale"] = Measures.ScaleAsync,
    ["unknown-pools"] = Measures.UnknownPoolsAsync,
};
if (args.Except(parts.Keys).Any())
{
    Console.Error.WriteLine($"The parts are: {string.Join(", ", parts.Keys)}.");
    return 2;
}

var isSound = true;
foreach (var part in args.Length > 0 ? args : [.. parts.Keys])
{
    Console.WriteLine($"== {part}");
    isSound &= await parts[part]();
}

return isSound ? 0 : 1;
