using Rsbd.Core;
using Rsbd.Service.Deciding;
using Rsbd.Service.Format;
using Rsbd.Service.Messages;
using Rsbd.Service.Repairs;

namespace Rsbd.Operations;

/// <summary>The changes that a what-if supposes. They are made in the order of these properties, all before any repair starts.</summary>
internal sealed record Scenario
{
    /// <summary>However large the factor, a reliability stays above 0.</summary>
    private const decimal LeastReliability = 0.001m;

    public Func<PoolSettings, PoolSettings> Settings { get; init; } = settings => settings;

    public IReadOnlyList<SiteEntry> Sites { get; init; } = [];

    public IReadOnlyList<DomainEntry> Domains { get; init; } = [];

    /// <summary>Multiplies the downtime of every site and domain.</summary>
    public decimal DowntimeFactor { get; init; } = 1;

    /// <summary>Each is a site or a domain.</summary>
    public IReadOnlyList<string> Drained { get; init; } = [];

    /// <inheritdoc cref="Drained"/>
    public IReadOnlyList<string> Lost { get; init; } = [];

    /// <summary>Makes them as the operator's commands do.</summary>
    /// <exception cref="BadInputException">The command would refuse one.</exception>
    public async Task ApplyAsync(PoolCopy copy, CancellationToken cancel)
    {
        await DomainSetting.FinishAsync(copy.Service.Ledger, cancel);
        copy.Configure(Settings);
        Import(copy, Sites, Domains);
        if (DowntimeFactor != 1)
        {
            var sites = copy.Pool.Sites;
            Import(
                copy,
                [.. sites.Select(site => new SiteEntry(site.Id) { Reliability = Scaled(site.Reliability) })],
                [
                    .. sites.Domains.Values.Select(domain => new DomainEntry(
                        domain.Id,
                        new(new(domain.Id, Scaled(domain.Reliability)))
                    )),
                ]
            );
        }

        await SetAsync(copy, Drained, SiteState.Draining, cancel);
        await SetAsync(copy, Lost, SiteState.Down, cancel);
    }

    private static void Import(PoolCopy copy, IReadOnlyList<SiteEntry> sites, IReadOnlyList<DomainEntry> domains)
    {
        var preview = new ImportPreview(copy.Pool.Name, copy.Pool, sites);
        preview.Changed.ForEach(site => SiteChanges.SiteOf(copy.Pool, site.Id));
        foreach (var some in sites.Chunk(Limits.MaxPlanSites))
        {
            copy.Service.Ledger.Change(pool => SiteChanges.Import(pool, some, held: []));
        }

        foreach (var some in DomainImport.InTransactions(domains))
        {
            copy.Service.Ledger.Change(pool => DomainImport.ChangeFor(pool, some));
        }
    }

    /// <summary>A name that is both a site's and a domain's means the site.</summary>
    private static async Task SetAsync(PoolCopy copy, IReadOnlyList<string> names, SiteState state, CancellationToken cancel)
    {
        var isSite = names.Distinct().ToLookup(name => copy.Pool.StateOf(name) is not null);
        foreach (var some in isSite[true].Chunk(Limits.MaxPlanSites))
        {
            copy.Service.Ledger.Change(pool => SiteChanges.Set(pool, some, state, copy.Now));
        }

        foreach (var name in isSite[false])
        {
            var wanted = new DomainState(DomainNamed(copy.Pool, name), state) { At = copy.Now };
            await DomainSetting.SetAsync(copy.Service.Ledger, wanted, cancel);
        }
    }

    private static string DomainNamed(Pool pool, string name)
    {
        var domains = pool.DomainsWithSites();
        if (FaultDomain.PathOf(name) is { } path && domains.Contains(path))
        {
            return path;
        }

        var meant = domains
            .Concat(pool.Sites.Select(site => site.Id))
            .Where(known => $"/{known}".EndsWith($"/{name}", StringComparison.OrdinalIgnoreCase))
            .ToList();
        var advice =
            meant.Count > 0 ? $"There is {Names.Quoted(meant)}." : "'rsbd sites list' and 'rsbd domains list' show them.";
        throw Missing.InPool(pool.Name, "site or fault domain", name, advice);
    }

    private double Scaled(double reliability) =>
        (double)Math.Max(LeastReliability, 1 - (DowntimeFactor * (1 - (decimal)reliability)));
}
