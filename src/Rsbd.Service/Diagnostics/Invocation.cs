namespace Rsbd.Service.Diagnostics;

/// <summary>
/// Marks the work of a function's invocation. The Functions host drops what is logged outside one: at start-up, and by the commits that
/// several invocations share.
/// </summary>
internal static class Invocation
{
    private static readonly AsyncLocal<bool> Mark = new();

    public static bool IsRunning => Mark.Value;

    public static async Task RunAsync(Func<Task> work)
    {
        Mark.Value = true;
        await work();
    }
}
