using Rsbd.Service.Deciding;

namespace Rsbd.Service.Format;

/// <summary>A pool as one commit left it, or as a transaction in the making will.</summary>
internal sealed record Snapshot(Head Head, Pool Pool);
