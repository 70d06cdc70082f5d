namespace Rsbd.Service.Tests.Support;

/// <summary>The longest tests run a seeded sample, unless <c>RSBD_FULL_TESTS</c> is set, as it is in CI.</summary>
internal static class TestDepth
{
    public static bool IsFull { get; } = Environment.GetEnvironmentVariable("RSBD_FULL_TESTS") is { Length: > 0 };
}
