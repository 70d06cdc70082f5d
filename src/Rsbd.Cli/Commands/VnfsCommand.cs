using System.CommandLine;
using Rsbd.Cli.Kubernetes;
using Rsbd.Cli.Output;
using Rsbd.Service.Deciding;
using Rsbd.Service.Decoding;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Commands;

internal static class VnfsCommand
{
    private static readonly Argument<string> File = new("FILE")
    {
        Description = "Kubernetes Deployments with their Services, in YAML or JSON; - is standard input",
    };

    private static readonly Argument<string> Type = new("TYPE") { Description = "The type's name" };

    private static readonly Option<string> Reliability = new("--reliability")
    {
        Description = "One instance's reliability, for Deployments without the annotation rsbd/reliability",
        HelpName = "R",
    };

    private static readonly Option<string> Cpu = new("--cpu")
    {
        Description = "The CPU request, such as 100m, for Deployments that give none. It is booked, and exported",
        HelpName = "Q",
    };

    private static readonly Option<string> Namespace = new("--namespace")
    {
        Description = "The namespace for objects that give none. Flux and Azure Arc need one",
        HelpName = "NAME",
    };

    public static ToolCommand Create() =>
        new(
            "vnfs",
            "Manage a pool's catalogue: the types of VNF that gateways may ask for.",
            "rsbd vnfs import samples/city-vnfs.yaml"
        )
        {
            new ToolCommand(
                "import",
                "Add and update a type for each Deployment in a file.",
                "rsbd vnfs import samples/city-vnfs.yaml --reliability 0.999"
            )
            {
                File,
                Reliability,
                Cpu,
                Namespace,
                CommonOptions.ImportDryRun,
            }
                .OnPool()
                .Does(ImportAsync),
            new ToolCommand("list", "List the types.", "rsbd vnfs list")
                .OnPool()
                .Does(async context =>
                    context.Terminal.Types(
                        (await context.Admin.Inventory.SnapshotAsync(context.Pool, context.Cancel)).Pool.Catalogue
                    )
                ),
            new ToolCommand("remove", "Remove a type that no chain uses.", "rsbd vnfs remove firewall") { Type }
                .OnPool()
                .Does(RemoveAsync),
        };

    private static async Task ImportAsync(CommandContext context)
    {
        var defaults = new ImportDefaults(
            context.Read<double?>(Reliability, text => Values.Reliability(WrittenNumber.Read(text))),
            context.Read(Cpu, PodRequests.CheckedCpu),
            context.Read(Namespace, CheckedNamespace)
        );
        var file = context.ReadCatalogue(context.Get(File), defaults);
        var stored = await context.Admin.Catalogue.PreviewAsync(context.Pool, file.Types, context.Cancel);
        var before = stored ?? Pool.Empty(context.Pool);
        var notes = file.Notes(before.Settings.Namespaces);
        context.Terminal.Note(notes);
        var summary = CatalogueViews.Summary(before, createsPool: stored is null, file.Types);
        if (context.Get(CommonOptions.ImportDryRun))
        {
            summary.ShowDryRun(context.Terminal, notes, []);
            return;
        }

        var fields = summary.Fields(notes);
        fields["types"] = summary.Total;
        await context.ShowAsync(
            await context.Admin.Catalogue.ImportAsync(before, file.Types, context.Cancel),
            summary.Done(),
            fields
        );
    }

    private static string CheckedNamespace(string text) =>
        PodChecks.IsLabel(text)
            ? text
            : throw new UnreadableException($"is '{Names.Excerpt(text)}'; give up to 63 letters a-z, digits and inner '-'");

    private static async Task RemoveAsync(CommandContext context) =>
        await context.ShowAsync(
            await context.Admin.Catalogue.RemoveAsync(context.Pool, context.Get(Type), context.Cancel),
            [$"Removed the VNF type '{context.Get(Type)}'."]
        );
}
