using Rsbd.Service.Deciding;

namespace Rsbd.Service.Format;

/// <summary>A pool exactly as one commit left it.</summary>
internal sealed record Snapshot(Head Head, Pool Pool);
