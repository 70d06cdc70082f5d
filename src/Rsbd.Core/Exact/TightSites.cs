namespace Rsbd.Core.Exact;

/// <summary>The sites and resources that a choice has been seen to overfill. All others are loose.</summary>
internal sealed class TightSites(SearchModel model)
{
    private TightSite?[]? _bySite;

    /// <summary>Cheapest first.</summary>
    public List<TightSite> Sites { get; } = [];

    public List<TightRoom> Rooms { get; } = [];

    public TightSite? Find(int e) => _bySite?[e];

    /// <returns>Whether any is new.</returns>
    public bool Add(IEnumerable<(int Site, int Dimension)> rooms)
    {
        var before = Rooms.Count;
        foreach (var (e, dimension) in rooms)
        {
            _bySite ??= new TightSite[model.Sites.Count];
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
