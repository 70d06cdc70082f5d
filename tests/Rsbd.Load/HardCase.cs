using Rsbd.Cli.Files;
using Rsbd.Core;
using Rsbd.Service.Messages;

namespace Rsbd.Load;

/// <summary>A chain that almost fills six small sites. <c>exact</c> spends its whole budget on packing it.</summary>
internal static class HardCase
{
    public static readonly IReadOnlyList<Site> Sites = SiteFile.Parse(Input("hard-sites.csv")).Sites;

    public static readonly Request Request = RequestFile.Parse(Input("hard-chain.json")).Entries[0].Request!;

    /// <summary>A chain that takes all of <see cref="Sites"/>.</summary>
    public static readonly Request Filler = new()
    {
        Id = "filler",
        Algorithm = Algorithm.Exact,
        Chain = new(0.9, Sites.Select(site => new Vnf(site.Id, site.Capacity, 0.9999))),
    };

    /// <summary>Room for thousands of the hard chains.</summary>
    public static readonly Site Large = new("large", 10_000_000m, 0.999, 9);

    /// <summary>A copy that differs from every other, so that no search for one can stand in for another's.</summary>
    public static Request Copy(int number) =>
        Request with
        {
            Id = $"hard-{number:D4}",
            Algorithm = Algorithm.Pg,
            Chain = new(
                Request.Chain!.Target,
                Request.Chain.Vnfs.Select((vnf, v) => new Vnf(v == 0 ? $"first-{number}" : vnf.Name, vnf.Demand, vnf.Reliability))
            ),
        };

    private static FileText Input(string name)
    {
        using var reader = new StreamReader(typeof(HardCase).Assembly.GetManifestResourceStream(name)!);
        return new(name, reader.ReadToEnd());
    }
}
