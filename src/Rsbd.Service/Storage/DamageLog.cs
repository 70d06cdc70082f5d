using Microsoft.Extensions.Logging;
using Rsbd.Service.Diagnostics;

namespace Rsbd.Service.Storage;

/// <summary>Logs each damaged row that is met, and again every few minutes while it is still met.</summary>
internal sealed partial class DamageLog(TimeProvider time, ILogger logger)
{
    private static readonly TimeSpan RepeatAfter = TimeSpan.FromMinutes(10);

    private readonly Lock _lock = new();
    private readonly HashSet<(DamagedRow Row, bool InInvocation)> _logged = [];
    private DateTimeOffset _forgetAt;

    public void Report(DamagedRow row)
    {
        lock (_lock)
        {
            if (time.GetUtcNow() >= _forgetAt)
            {
                _logged.Clear();
                _forgetAt = time.GetUtcNow() + RepeatAfter;
            }

            // A line from outside an invocation may be dropped, so it does not stand for one from inside.
            if (!_logged.Contains((row, InInvocation: true)) && _logged.Add((row, Invocation.IsRunning)))
            {
                LogDamaged(row.Name, row.Problem, row.AuditCommand);
            }
        }
    }

    [LoggerMessage(LogLevel.Error, "Damaged row: {Row}: {Problem}. Run {Command} to see how to mend it", EventName = "Damaged")]
    private partial void LogDamaged(string row, string problem, string command);
}
