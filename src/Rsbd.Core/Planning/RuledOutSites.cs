using System.Text.Json.Serialization;

namespace Rsbd.Core;

/// <summary>How many sites could take no more instances of a VNF, by reason. Each site counts once.</summary>
/// <param name="Down">Sites that are down.</param>
/// <param name="Draining">Sites that are draining, with those <see cref="Problem.InDoubt"/>.</param>
/// <param name="TooSmall">Sites whose whole capacity is less than one instance's demand.</param>
/// <param name="Full">Sites without room for one more instance.</param>
/// <param name="AtMaxPerSite">Sites that hold δ instances of the VNF.</param>
public sealed record RuledOutSites(int Down, int Draining, int TooSmall, int Full, int AtMaxPerSite)
{
    /// <summary>Sites outside the VNF's <see cref="Near"/>, or with no position.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public int TooFar { get; init; }

    /// <summary>Sites whose labels a <see cref="Selector"/> does not match.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public int NotSelected { get; init; }

    /// <summary>Sites with none of a resource that the VNF takes.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public int LackResource { get; init; }

    /// <summary>Sites with too little of such a resource, or too little of it free.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public int ShortOfResource { get; init; }
}
