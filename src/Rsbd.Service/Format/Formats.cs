using Rsbd.Core;
using Rsbd.Service.Deciding;

namespace Rsbd.Service.Format;

/// <summary>
/// The stored format that each thing needs. A pool stays in the first until a commit stores something that version 1.0 would
/// ignore, and so book wrongly. From that commit on, 1.0 refuses the pool.
/// </summary>
internal static class Formats
{
    public const int First = 1;
    public const int Latest = 2;

    public static int Of(Site site) => SiteDetails.Of(site) is null && site.UsedResources.Count == 0 ? First : Latest;

    public static int Of(Standing standing) => standing.Report is null ? First : Latest;

    public static int Of(PoolSettings settings) =>
        settings.Algorithm == Algorithm.Joint || settings.Custom is not null ? Latest : First;

    public static int Of(Placement placement) =>
        placement is not { Algorithm: not Algorithm.Joint, UpdatedTo: null, Rejected: null, IsPinned: false, Types: null }
        || (placement.Chain is { } chain && !ReleasedFields.IsPlain(chain))
            ? Latest
            : First;
}
