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

    public TimeProvider Time { get; init; } = TimeProvider.System;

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
