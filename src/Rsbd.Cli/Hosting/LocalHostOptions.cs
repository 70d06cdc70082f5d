using Azure.Core;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace Rsbd.Cli.Hosting;

/// <param name="Storage">A connection string, or an account's name.</param>
internal sealed record LocalHostOptions(string Storage)
{
    /// <summary>The default logs nothing.</summary>
    public ILoggerProvider Logs { get; init; } = NullLoggerProvider.Instance;

    /// <summary>Whether environment variables override the settings, as an app's settings do. The default is true.</summary>
    public bool ReadsEnvironment { get; init; } = true;

    /// <summary>Settings that override all others.</summary>
    public IReadOnlyDictionary<string, string?> Settings { get; init; } = new Dictionary<string, string?>();

    /// <summary>How soon the messages of a killed host come back. The default is 30 s.</summary>
    public TimeSpan RedeliverAfter { get; init; } = TimeSpan.FromSeconds(30);

    /// <summary>The service's clock. The listeners keep the system's.</summary>
    public TimeProvider Time { get; init; } = TimeProvider.System;

    /// <summary>Changes the options of every storage client, the listeners' too.</summary>
    public Action<ClientOptions>? ConfigureClients { get; init; }

    /// <summary>The classes whose methods are triggered. The default is the app's.</summary>
    public IReadOnlyList<Type> Triggers { get; init; } = [typeof(Triggers)];
}
