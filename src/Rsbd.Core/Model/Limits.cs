namespace Rsbd.Core;

/// <summary>The sizes within which the planners promise a quick answer.</summary>
public static class Limits
{
    /// <summary>The most VNFs in a chain.</summary>
    public const int MaxVnfs = 32;

    /// <summary>The most sites to plan over.</summary>
    public const int MaxSites = 10_000;

    /// <summary>The largest δ: instances of one VNF on one site.</summary>
    public const int MaxPerSite = 8;

    /// <summary>
    /// The most sites in one plan: a table transaction holds 100 rows, and the ledger needs up to 10 of its own.
    /// </summary>
    public const int MaxPlanSites = 90;

    /// <summary>The most (VNF, site) entries in one plan: about what a 48 KiB result holds at 90 bytes each.</summary>
    public const int MaxPlanEntries = 512;

    /// <summary>The most resources besides the main one: on a site, and in a chain.</summary>
    public const int MaxResources = 8;

    /// <summary>The most labels on a site.</summary>
    public const int MaxLabels = 64;

    /// <summary>The most characters in all of a site's labels: one transaction writes up to 90 sites.</summary>
    public const int MaxLabelText = 4096;

    /// <summary>The most requirements in a selector.</summary>
    public const int MaxRequirements = 16;

    /// <summary>The most characters in a selector.</summary>
    public const int MaxSelectorText = 1024;

    /// <summary>The most fault domains with a reliability.</summary>
    public const int MaxDomains = 2000;

    /// <summary>The most parts in a fault domain's path.</summary>
    public const int MaxDomainDepth = 4;

    /// <summary>The largest unit cost. It keeps every plan's cost finite.</summary>
    public const double MaxUnitCost = 1e12;

    /// <summary>The largest over-allocation, as a fraction of a site's capacity.</summary>
    public const double MaxOverAllocation = 10;
}
