using Rsbd.Service.Messages;

namespace Rsbd.Service.Deciding;

/// <summary>A gateway's keys, as hashes, the oldest first. Its JSON is part of the stored format.</summary>
/// <param name="Hashes">With none, it admits nobody.</param>
internal sealed record KeyRing(IReadOnlyList<string> Hashes)
{
    /// <summary>One in use, and one to change over to.</summary>
    public const int MostKeys = 2;

    public static readonly KeyRing Locked = new([]);

    /// <summary>It compares every key, so its time does not tell which one matched.</summary>
    public bool Admits(string? hash) => Hashes.Aggregate(false, (isFound, own) => isFound | Token.AreSame(own, hash));
}

/// <summary>Whether a request has proved that it may speak for the gateways that it concerns. It comes before any other decision.</summary>
/// <param name="Rings">By gateway, for those that have been looked up. Null is a gateway with no key.</param>
internal sealed record KeyCheck(Request Request, IReadOnlyDictionary<string, KeyRing?> Rings)
{
    /// <param name="all">By gateway, for every one that has keys.</param>
    public static KeyCheck Of(Request request, Placement stored, Dictionary<string, KeyRing> all) =>
        new(
            request,
            new[] { request.ReplyTo, stored.ReplyTo }
                .OfType<string>()
                .Distinct()
                .ToDictionary(name => name, all.GetValueOrDefault)
        );

    /// <summary>The gateway of the chain that the request acts on, where its keys are still to be looked up.</summary>
    public string? Unknown(Placement? stored) => stored?.ReplyTo is { } owner && !Rings.ContainsKey(owner) ? owner : null;

    /// <returns>Null where the request may go on. A refusal tells nothing of the chain, or whose it is.</returns>
    public Result? Refusal(Pool? pool, Placement? stored) =>
        Fault(pool, stored) is { } fault ? Result.Refusing(Request, ReasonCodes.BadGatewayKey, fault) : null;

    /// <summary>A sender who thinks that a key protects it should hear that it does not.</summary>
    public string[] Warnings(Placement? stored) =>
        Request.GatewayKeyHash is not null && RingOf(Request.ReplyTo) is null && RingOf(stored?.ReplyTo) is null
            ? ["gatewayKey was ignored: the request concerns no gateway that has a key."]
            : [];

    private string? Fault(Pool? pool, Placement? stored)
    {
        var lack = Request.GatewayKeyHash is null ? "gatewayKey is missing" : "gatewayKey is wrong or has been revoked";
        if (RingOf(Request.ReplyTo)?.Admits(Request.GatewayKeyHash) == false)
        {
            return $"The gateway '{Request.ReplyTo}' needs a key, and {lack}. If it has lost its key, an operator issues another with 'rsbd gateways key {Request.ReplyTo}'.";
        }

        if (RingOf(stored?.ReplyTo)?.Admits(Request.GatewayKeyHash) == false)
        {
            return $"This id belongs to a gateway that needs a key, and {lack}. If the id is not yours, use another.";
        }

        var isNewChain = stored is null && Request.Action == RequestAction.Place;
        return isNewChain && pool is { Settings.RequireKey: true } && RingOf(Request.ReplyTo) is null
            ? "This pool takes new chains only from gateways that have a key. Name one in replyTo, and give its gatewayKey. "
                + "An operator issues one with 'rsbd gateways key NAME'."
            : null;
    }

    private KeyRing? RingOf(string? gateway) => gateway is null ? null : Rings[gateway];
}
