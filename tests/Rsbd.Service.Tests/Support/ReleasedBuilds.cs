namespace Rsbd.Service.Tests.Support;

/// <summary>A test that runs the released tools, which <c>.ci/build-releases</c> builds into the folder in <c>RSBD_RELEASES</c>.</summary>
public sealed class ReleasedBuildsAttribute : TheoryAttribute
{
    private static readonly string? Folder = Environment.GetEnvironmentVariable("RSBD_RELEASES");

    public ReleasedBuildsAttribute() => Skip = string.IsNullOrEmpty(Folder) ? "RSBD_RELEASES is not set." : null;

    public static string ToolOf(string version) => Path.Combine(Folder!, version, "Rsbd.Cli.dll");
}
