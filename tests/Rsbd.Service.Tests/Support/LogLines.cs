using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;

namespace Rsbd.Service.Tests.Support;

/// <summary>Keeps the warnings and errors that are logged, unless it is told to keep more.</summary>
internal sealed class LogLines : ConcurrentQueue<string>, ILogger
{
    public LogLevel Least { get; set; } = LogLevel.Warning;

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => null;

    public bool IsEnabled(LogLevel logLevel) => logLevel >= Least;

    public void Log<TState>(
        LogLevel logLevel,
        EventId eventId,
        TState state,
        Exception? exception,
        Func<TState, Exception?, string> formatter
    ) => Enqueue(formatter(state, exception));
}
