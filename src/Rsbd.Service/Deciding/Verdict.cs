using System.Text.Json.Serialization;

namespace Rsbd.Service.Deciding;

/// <summary>What a site's reports say of it, and since when. Its JSON is part of the stored format.</summary>
/// <param name="IsDown">Whether they say that it is down.</param>
/// <param name="Since">When we learnt so. It rises with every change, and so puts a site's verdicts in order.</param>
/// <param name="IsSilence">Whether it counts as down only because no report has come.</param>
internal sealed record Verdict(
    [property: JsonRequired] bool IsDown,
    [property: JsonRequired] DateTime Since,
    bool IsSilence = false
)
{
    /// <summary>When the report was queued, which no delay of ours changes. Null where no report gave this verdict.</summary>
    public DateTime? QueuedAt { get; init; }

    /// <summary>The site was taken out of monitoring, so nothing that was reported of it counts any more.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool IsWithdrawn { get; init; }
}
