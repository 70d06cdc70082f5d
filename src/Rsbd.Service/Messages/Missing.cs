namespace Rsbd.Service.Messages;

/// <summary>The errors for something that an operator has named, and that is not there.</summary>
internal static class Missing
{
    public static BadInputException Pool(string pool) =>
        new(
            $"There is no pool '{pool}'. 'rsbd pool list' shows the pools, and 'rsbd sites import FILE --pool NAME' creates one."
        );

    /// <summary>For something that a pool lacks. Leaving out --pool is the likeliest cause where that pool is the default.</summary>
    public static BadInputException InPool(string pool, string kind, string id, string? advice = null) =>
        new(
            $"There is no {kind} '{id}' in the pool '{pool}'."
                + (advice is null ? "" : $" {advice}")
                + (pool == Request.DefaultPool ? " If it is in another pool, name that with --pool." : "")
        );
}
