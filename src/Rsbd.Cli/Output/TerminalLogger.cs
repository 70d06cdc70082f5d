using Microsoft.Extensions.Logging;
using Rsbd.Service.Diagnostics;

namespace Rsbd.Cli.Output;

/// <summary>
/// The local host's log, a line an event: the service's own from <paramref name="least"/> up, and the SDKs' errors.
/// </summary>
internal sealed class TerminalLogger(Terminal terminal, LogLevel least) : ILoggerProvider, ILogger
{
    public ILogger CreateLogger(string categoryName) =>
        categoryName == Telemetry.Name ? this : new TerminalLogger(terminal, LogLevel.Error);

    public bool IsEnabled(LogLevel logLevel) => logLevel >= least;

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => null;

    public void Log<TState>(
        LogLevel logLevel,
        EventId eventId,
        TState state,
        Exception? exception,
        Func<TState, Exception?, string> formatter
    )
    {
        // A sweep every few seconds is no news, nor is work cut short by Ctrl+C.
        if (
            IsEnabled(logLevel)
            && eventId.Name != "Swept"
            && exception?.GetBaseException() is not OperationCanceledException
            && formatter(state, exception) is { Length: > 0 } text
        )
        {
            terminal.Warn(
                $"{DateTime.Now:HH:mm:ss} {text}{(exception is null ? "" : $": {exception.GetBaseException().Message.Split('\n')[0].Trim()}")}"
            );
        }
    }

    public void Dispose() { }
}
