using System.CommandLine;
using Rsbd.Cli.Files;
using Rsbd.Cli.Output;
using Rsbd.Operations;
using Rsbd.Service.Memory;

namespace Rsbd.Cli.Commands;

internal static class ReportCommand
{
    public static readonly TimeSpan UsualTime = TimeSpan.FromSeconds(15);

    private const string UsualName = "rsbd-report.html";

    private static readonly Option<string> Out = new("--out")
    {
        Description = "The page to write",
        HelpName = "FILE",
        DefaultValueFactory = _ => UsualName,
    };

    private static readonly Option<string> Seconds = new("--seconds")
    {
        Description =
            $"How long the what-ifs, the history and the rebalance may take. The page names any that are left out [default: {UsualTime.Seconds}]",
        HelpName = "N",
    };

    public static ToolCommand Create() =>
        new ToolCommand(
            "report",
            "Write one HTML page on a pool: its health, the promises kept, a map, what each domain's loss would do, and past outages.",
            "rsbd report --out pool.html"
        )
        {
            Out,
            Seconds,
        }
            .OnPool()
            .Does(RunAsync);

    /// <summary>Writes the page at once without its slow parts, and again with them.</summary>
    /// <returns>Its full path, and whether there was time for all of those parts.</returns>
    public static async Task<(string Path, bool IsWhole)> WriteAsync(
        AdminClient admin,
        PoolImage image,
        string path,
        TimeSpan allowed,
        CancellationToken cancel
    )
    {
        var facts = new PageFacts(image, new(image), admin.Images.Now);
        UserPaths.Write(path, new PoolPage(facts).Render());
        facts = await new SlowParts(admin, facts).AddAsync(allowed, cancel);
        return (UserPaths.Write(path, new PoolPage(facts).Render()), facts.IsWhole);
    }

    private static async Task RunAsync(CommandContext context)
    {
        var target = Directory.Exists(context.Get(Out)) ? Path.Combine(context.Get(Out)!, UsualName) : context.Get(Out)!;
        var allowed = context.Whole(Seconds, 0, 86_400) is { } seconds ? TimeSpan.FromSeconds(seconds) : UsualTime;
        var image = await context.Admin.Images.ReadAsync(context.Pool, context.Cancel);
        context.Terminal.Say(TroubleViews.Lead(context.Pool, new PoolHealth(image.Pool, image.Live).Counts));
        context.Terminal.Note(
            File.Exists(target) && !context.Has(Out) ? [$"This replaces {target}. --out gives a page another name."] : []
        );
        var (path, isWhole) = await WriteAsync(context.Admin, image, target, allowed, context.Cancel);
        context.Terminal.Record(new { Report = path });
        context.Terminal.Say($"Wrote {path}");
        context.Terminal.Note(
            isWhole ? [] : [$"The page lacks some parts, which took over {allowed.TotalSeconds} s. Give it more --seconds."]
        );
    }
}
