using Rsbd.Core;
using Rsbd.Service.Deciding;
using Rsbd.Service.Mending;
using Rsbd.Service.Messages;
using Rsbd.Service.Reports;
using Rsbd.Service.Settings;
using Rsbd.Service.Storage;

namespace Rsbd.Operations;

/// <summary>An operator's access to a pool's site reports.</summary>
internal sealed class ReportAdmin(
    StorageAccount storage,
    Inventory inventory,
    ReportBook reports,
    SiteMender mender,
    TimeProvider time
)
{
    /// <summary>Sends a report as monitoring does, once it is known to name a site.</summary>
    public async Task SendAsync(string pool, string id, SiteState state, CancellationToken cancel)
    {
        var site = Known((await inventory.ReadAsync(pool, cancel)).Pool, id);
        await storage.SendAsync(StorageNames.Sites, Json.Write(new { site, state, pool }), cancel);
    }

    /// <summary>Takes sites out of monitoring. Where one is unknown, none is.</summary>
    public async Task<Edit> UnmonitorAsync(string pool, IEnumerable<string> ids, CancellationToken cancel)
    {
        var before = (await inventory.ReadAsync(pool, cancel)).Pool;
        string[] sites = [.. ids.Distinct().Select(id => Known(before, id))];

        async Task WithdrawAsync()
        {
            await Parallel.ForEachAsync(sites, cancel, (site, _) => new(reports.WithdrawAsync(before, site, time.Now(), cancel)));
            await mender.FollowReportsAsync(pool, cancel);
        }

        return await inventory.EditAsync(before, WithdrawAsync, cancel);
    }

    /// <summary>Takes the sites that are silent out of monitoring.</summary>
    /// <returns>Their ids.</returns>
    public async Task<List<string>> UnmonitorSilentAsync(Pool pool, CancellationToken cancel)
    {
        var silent = (await reports.SilentAsync(pool.Name, cancel)).FindAll(site => pool.StateOf(site) is not null);
        if (silent.Count > 0)
        {
            await UnmonitorAsync(pool.Name, silent, cancel);
        }

        return silent;
    }

    /// <summary>By site, a sentence on the report that contradicts its state and did not count.</summary>
    public Task<Dictionary<string, string>> OvertakenAsync(string pool, CancellationToken cancel) =>
        reports.OvertakenAsync(pool, cancel);

    private static string Known(Pool pool, string id) => pool.UnreadableSites.ContainsKey(id) ? id : SiteChanges.SiteOf(pool, id).Id;
}
