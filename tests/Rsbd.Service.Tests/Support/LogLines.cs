using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;

namespace Rsbd.Service.Tests.Support;

/// <summary>Keeps the warnings and errors that are logged.</summary>
internal sealed class LogLines : ConcurrentQueue<string>, ILogger
{
    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => null;

    public bool IsEnabled(LogLevel logLevel) => logLevel >= LogLevel.Warning;

    public void Log<TState>(
        LogLevel logLevel,
        EventId eventId,
        TState state,
        Exception? exception,
        Func<TState, Exception?, string> formatter
    ) => Enqueue(formatter(state, exception));
}
