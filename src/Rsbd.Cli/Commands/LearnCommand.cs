using System.CommandLine;
using Rsbd.Cli.Files;
using Rsbd.Cli.Output;
using Rsbd.Operations;
using Rsbd.Service.Format;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Commands;

internal static class LearnCommand
{
    private static readonly Argument<string?> File = new("FILE")
    {
        Description = $"CSV, Excel or JSON, {OutageOptions.Columns}; - is standard input [default: the pool's history]",
        Arity = ArgumentArity.ZeroOrOne,
    };

    private static readonly Option<string> Out = new("--out")
    {
        Description = "Where to write sites.csv and domains.csv",
        HelpName = "DIR",
        Required = true,
    };

    private static readonly Option<bool> Maintenance = new("--with-maintenance")
    {
        Description = "From the history, also count outages that an operator began, or that began on a draining site",
    };

    private static readonly Option<bool> Holds = new("--with-mass-disconnections")
    {
        Description = "From the history, also count outages in a held mass disconnection",
    };

    public static ToolCommand Create() =>
        new ToolCommand(
            "learn",
            "Propose reliabilities and fault domains from past outages, as two files to import. It changes nothing.",
            "rsbd learn samples/city-outages.csv --out learned"
        )
        {
            File,
        }
            .With([Out, .. OutageOptions.All, Maintenance, Holds, CommonOptions.All, CommonOptions.Encoding])
            .OnPool()
            .Does(RunAsync);

    private static async Task RunAsync(CommandContext context)
    {
        var terminal = context.Terminal;
        var logOf = context.Find(File) is { } path ? OutageOptions.Read(context, path) : null;
        Option[] idle = logOf is null ? [OutageOptions.Zone, OutageOptions.Order] : [Maintenance, Holds];
        if (Array.Find(idle, context.Has) is { } option)
        {
            throw new BadInputException(
                logOf is null
                    ? $"{option.Name} goes with a FILE."
                    : $"{option.Name} is for the pool's history. Every outage in a file counts."
            );
        }

        var image = await context.Admin.Images.ReadAsync(context.Pool, context.Cancel);
        if (image.Pool.Sites.Count == 0)
        {
            throw new BadInputException(
                $"The pool '{context.Pool}' has no sites. Import them first, with 'rsbd sites import FILE'."
            );
        }

        var log = logOf?.Invoke(image.Pool.Sites) ?? await FromHistoryAsync(context, image.Snapshot);
        var lesson = await terminal.WithProgressIfLongAsync("Learning", _ => Task.Run(() => Lesson.From(image.Pool.Sites, log)));
        var imports = lesson.ToScenario();
        var files = LessonFiles.Write(context.Get(Out)!, imports, kept => terminal.Note([kept]));
        terminal.Lesson(lesson, log, files, context.Pool);
        if (lesson.Lack is null)
        {
            var copy = PoolCopy.Of(image, context.Admin.Images.Now);
            var forecast = await terminal.WithProgressIfLongAsync(
                "Repairing a copy",
                _ => Forecast.OfAsync(copy, imports, context.Cancel)
            );
            terminal.Say("", "With these figures:");
            terminal.Forecast(forecast);
        }
    }

    private static async Task<OutageLog> FromHistoryAsync(CommandContext context, Snapshot pool)
    {
        var (from, to) = TimeOptions.Read(context);
        var (log, inMaintenance, inHolds) = await context.Admin.Records.OutagesAsync(
            pool,
            new(from ?? DateTime.UnixEpoch, to ?? DateTime.MaxValue),
            new(context.Get(Maintenance), context.Get(Holds)),
            context.Cancel
        );
        string?[] notes =
        [
            "A site that nothing monitors counts as having had no outage.",
            from < log.Span.From ? HistoryViews.Start(pool.Head.HistoryKeptSince(context.Admin.Images.Now)) : null,
            inMaintenance > 0
                ? $"Left out as maintenance: {Words.Count(inMaintenance, "outage")}. {Maintenance.Name} counts them."
                : null,
            inHolds > 0 ? $"Left out while reports were held: {Words.Count(inHolds, "outage")}. {Holds.Name} counts them." : null,
        ];
        context.Terminal.Note(notes.OfType<string>());
        return log;
    }
}
