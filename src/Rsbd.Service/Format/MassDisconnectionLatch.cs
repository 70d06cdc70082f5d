using System.Text.Json.Serialization;

namespace Rsbd.Service.Format;

/// <summary>Whether a mass disconnection keeps reports from taking sites down, and since when it has or has not.</summary>
internal sealed record MassDisconnectionLatch([property: JsonRequired] bool IsOn, [property: JsonRequired] DateTime Since);
