using Rsbd.Service.Messages;

namespace Rsbd.Service.Format;

/// <summary>A result that no request is waiting on, and where it goes.</summary>
internal sealed record OwedResult(string? ReplyTo, Result Result);
