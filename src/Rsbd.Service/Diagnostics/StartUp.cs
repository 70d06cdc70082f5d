namespace Rsbd.Service.Diagnostics;

/// <summary>Marks the work that a host does when it starts. That is in no invocation, so the Functions host drops what it logs.</summary>
internal static class StartUp
{
    private static readonly AsyncLocal<bool> Mark = new();

    public static bool IsRunning => Mark.Value;

    public static async Task RunAsync(Func<Task> work)
    {
        Mark.Value = true;
        await work();
    }
}
