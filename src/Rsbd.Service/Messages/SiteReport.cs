namespace Rsbd.Service.Messages;

/// <summary>A message on <c>sfc-sites</c>, decoded and valid.</summary>
/// <param name="IsDown">What is reported.</param>
internal sealed record SiteReport(string Site, bool IsDown)
{
    /// <summary>Null for IoT Hub's events, which speak of every pool that has the site.</summary>
    public string? Pool { get; init; }

    /// <summary>When it was seen, where the message says so.</summary>
    public DateTime? At { get; init; }

    /// <summary>Set for IoT Hub's events.</summary>
    public HubConnection? Connection { get; init; }
}

/// <summary>One of a device's connections to its hub.</summary>
/// <param name="Hub">The hub's name in lower case, where the event gives it.</param>
/// <param name="Module">The module that holds it, or nothing for the device itself.</param>
/// <param name="Sequence">The event's sequence number. Of two from one hub, the later is the greater as text.</param>
internal sealed record HubConnection(string? Hub, string Module, string Sequence);
