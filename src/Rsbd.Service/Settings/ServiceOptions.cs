using Microsoft.Extensions.Configuration;
using Rsbd.Service.Decoding;
using Rsbd.Service.Messages;

namespace Rsbd.Service.Settings;

internal enum ResultEncoding
{
    Plain,
    Base64,
}

internal sealed record ServiceOptions
{
    public const string ResultEncodingSetting = "Rsbd:ResultEncoding";

    /// <summary>The default is plain.</summary>
    public ResultEncoding ResultEncoding { get; init; }

    /// <summary>
    /// How long one step of one delivery waits out a storage outage. The default is 150 s, so a request's three steps fit
    /// host.json's time-out.
    /// </summary>
    public TimeSpan OutageLimit { get; init; } = TimeSpan.FromSeconds(150);

    public TimeProvider Time { get; init; } = TimeProvider.System;

    /// <summary>The time in UTC, to the millisecond that keys and results show.</summary>
    public DateTime Now() => DateTimeOffset.FromUnixTimeMilliseconds(Time.GetUtcNow().ToUnixTimeMilliseconds()).UtcDateTime;

    public static ServiceOptions From(IConfiguration configuration)
    {
        try
        {
            // "none" is what host.json calls plain.
            var text = configuration[ResultEncodingSetting];
            return new()
            {
                ResultEncoding = text?.ToLowerInvariant() is null or "" or "none"
                    ? ResultEncoding.Plain
                    : Values.Choice<ResultEncoding>(text),
            };
        }
        catch (UnreadableException error)
        {
            throw new BadInputException($"The setting {ResultEncodingSetting} {error.Message}.");
        }
    }
}
