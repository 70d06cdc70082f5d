using Rsbd.Core;

namespace Rsbd.Evaluation.Contenders;

/// <summary>A baseline's plan in the making.</summary>
internal sealed class BaselineDraft(Problem problem)
{
    private readonly Dictionary<(int Vnf, string Site), int> _counts = [];
    private SiteList _sites = problem.Sites;

    /// <summary>The sites, in order of id, that have room for one more instance and are under δ.</summary>
    public IEnumerable<Site> Candidates(int v) =>
        _sites.Where(site =>
            site.Free >= problem.Chain.Vnfs[v].Demand && _counts.GetValueOrDefault((v, site.Id)) < problem.MaxPerSite
        );

    public void Add(int v, Site site)
    {
        _counts[(v, site.Id)] = _counts.GetValueOrDefault((v, site.Id)) + 1;
        _sites = _sites.Reserve(problem.Chain, [new(v, site.Id, 1)]);
    }

    public Plan ToPlan() =>
        Plan.Of(problem.Chain, problem.Sites, _counts.Select(entry => new Instances(entry.Key.Vnf, entry.Key.Site, entry.Value)));
}
