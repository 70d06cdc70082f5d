using System.CommandLine;
using Rsbd.Cli.Files;
using Rsbd.Core;
using Rsbd.Operations;
using Rsbd.Service.Decoding;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Commands;

/// <summary>The options that say how to read a file of outages.</summary>
internal static class OutageOptions
{
    public const string Columns = "with the columns site, start and end, where an empty end goes on";

    public static readonly Option<string> Zone = new("--zone")
    {
        Description = "The zone of the file's times that name none, such as Australia/Melbourne or +10:00 [default: UTC]",
        HelpName = "ZONE",
    };

    public static readonly Option<string> Order = new("--date-order")
    {
        Description = "How to read a date such as 03/04/26, where no other in the file tells",
        HelpName = "dmy|mdy|ymd",
    };

    public static Option[] All => [TimeOptions.From, TimeOptions.To, Zone, Order];

    /// <summary>Reads the file now, and gives what it says of any sites.</summary>
    public static Func<SiteList, OutageLog> Read(CommandContext context, string path)
    {
        var (from, to) = TimeOptions.Read(context);
        var file = context.ReadOutages(
            path,
            context.Read<DateOrder?>(Order, text => Values.Choice<DateOrder>(text)),
            context.Read(
                Zone,
                text => Zones.Find(text) ?? throw new UnreadableException($"is '{Names.Excerpt(text)}'; {Zones.Rule}")
            )
        );
        return sites =>
        {
            var (log, notes) = file.On(sites, from, to);
            context.Terminal.Note(notes);
            return log;
        };
    }
}
