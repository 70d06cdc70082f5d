namespace Rsbd.Service.Tests.Support;

/// <summary>The longest tests run a seeded sample, unless <c>RSBD_FULL_TESTS</c> is set, as it is in CI.</summary>
internal static class TestDepth
{
    private static readonly string? Setting = Environment.GetEnvironmentVariable("RSBD_FULL_TESTS");

    public static bool IsFull => Setting is { Length: > 0 };

    /// <summary>Every fault at every call, which takes too long for CI.</summary>
    public static bool IsExhaustive => Setting == "exhaustive";
}
