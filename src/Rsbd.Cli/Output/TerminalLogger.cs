using Microsoft.Extensions.Logging;
using Rsbd.Service.Diagnostics;

namespace Rsbd.Cli.Output;

/// <summary>
/// The local host's log, a line an event: the service's own from <paramref name="least"/> up, and the SDKs' errors.
/// </summary>
internal sealed class TerminalLogger(Terminal terminal, LogLevel least, CancellationToken stopping) : ILoggerProvider, ILogger
{
    public ILogger CreateLogger(string categoryName) =>
        categoryName == Telemetry.Name ? this : new TerminalLogger(terminal, LogLevel.Error, stopping);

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
        // A sweep is no news, nor is work cut short by Ctrl+C.
        var cause = exception?.GetBaseException();
        var isNoNews = eventId.Name == "Swept" || (stopping.IsCancellationRequested && cause is OperationCanceledException);
        if (!IsEnabled(logLevel) || isNoNews || formatter(state, exception) is not { Length: > 0 } text)
        {
            return;
        }

        try
        {
            terminal.Warn($"{DateTime.Now:HH:mm:ss} {text}{(cause is null ? "" : $": {cause.Message.Split('\n')[0].Trim()}")}");
        }
        catch (IOException)
        {
            // The terminal has been closed, and the work in hand must still finish.
        }
    }

    public void Dispose() { }
}
