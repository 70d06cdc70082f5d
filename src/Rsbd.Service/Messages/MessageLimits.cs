namespace Rsbd.Service.Messages;

/// <summary>The contract's limits on messages. Lengths count Unicode characters, not UTF-16 units or bytes.</summary>
internal static class MessageLimits
{
    public const int IdLength = 128;
    public const int NameLength = 64;

    /// <summary>It leaves room in a VNF's name for the number of a repeat.</summary>
    public const int TypeLength = NameLength - 3;
    public const int TokenLength = 1024;
    public const int JsonDepth = 16;

    /// <summary>The largest whole number that every JSON reader keeps.</summary>
    public const long Version = (1L << 53) - 1;

    /// <summary>Ten years.</summary>
    public const int LeaseSeconds = 315_360_000;

    /// <summary>What a queue message holds.</summary>
    public const int MessageBytes = 64 * 1024;

    /// <summary>What a queue message holds before Base64.</summary>
    public const int ResultBytes = 48 * 1024;

    /// <summary>Unknown fields past this many are not named, which bounds a result's size.</summary>
    public const int NamedUnknownFields = 20;

    public static IEnumerable<string> WarnOf(IEnumerable<string> unknownFields) =>
        unknownFields
            .Take(NamedUnknownFields + 1)
            .Select(
                (path, i) =>
                    i < NamedUnknownFields ? $"The unknown field '{path}' was ignored." : "More unknown fields were ignored."
            );
}
