namespace Rsbd.Core.Exact;

/// <summary>The sites and resources that a bound's choice has been seen to overfill. The bound ignores all other limits.</summary>
internal sealed class TolledSites(SearchModel model)
{
    private TolledSite?[]? _bySite;

    /// <summary>Cheapest first.</summary>
    public List<TolledSite> Sites { get; } = [];

    public List<TolledRoom> Rooms { get; } = [];

    public TolledSite? Find(int e) => _bySite?[e];

    /// <returns>Whether any is new.</returns>
    public bool Add(IEnumerable<(int Site, int Dimension)> rooms)
    {
        var before = Rooms.Count;
        foreach (var (e, dimension) in rooms)
        {
            _bySite ??= new TolledSite[model.Sites.Count];
            if (_bySite[e] is not { } site)
            {
                site = new(model, e);
                _bySite[e] = site;
                Sites.Add(site);
            }

            if (!site.Rooms.Exists(room => room.Dimension == dimension))
            {
                site.Rooms.Add(new(model, site, dimension));
                Rooms.Add(site.Rooms[^1]);
            }
        }

        if (Rooms.Count == before)
        {
            return false;
        }

        Sites.Sort((a, b) => (model.Price(0, a.Index), a.Index).CompareTo((model.Price(0, b.Index), b.Index)));
        return true;
    }
}
