using Rsbd.Cli.Output;
using Rsbd.Service.Storage;

namespace Rsbd.Cli.Commands;

internal static class GatewaysCommand
{
    public static ToolCommand Create(Terminal terminal) =>
        new("gateways", "Give gateways result queues of their own, and access to nothing more.", "rsbd gateways add harbour-gw")
        {
            new ToolCommand(
                "add",
                "Create a gateway's result queue and print its access. Run it again for fresh access.",
                "rsbd gateways add harbour-gw --days 90"
            )
            {
                AccessOptions.Name,
                AccessOptions.Days,
            }
                .OnStorage()
                .Does(terminal, AddAsync),
            new ToolCommand("list", "List the gateways.", "rsbd gateways list")
                .OnStorage()
                .Does(terminal, async context =>
                    context.Terminal.List(
                        await context
                            .Admin.Gateways.ListAsync(context.Cancel)
                            .Select(name => new { Name = name, Queue = StorageNames.ResultsOf(name) })
                            .ToListAsync(context.Cancel),
                        "No gateways.",
                        ["Gateway", "Result queue"],
                        gateway => [gateway.Name, gateway.Queue]
                    )
                ),
            new ToolCommand(
                "remove",
                "Remove a gateway and its queue, with any unread results. Its placements stay.",
                "rsbd gateways remove harbour-gw"
            )
            {
                AccessOptions.Name,
            }
                .OnStorage()
                .Does(terminal, RemoveAsync),
        };

    private static async Task AddAsync(CommandContext context)
    {
        var access = await context.Admin.Gateways.AddAsync(
            AccessOptions.NameOf(context, "gateway"),
            AccessOptions.LengthOf(context),
            context.Cancel
        );
        context.Terminal.Record(access);
        context.Terminal.Say(
            $"The gateway '{access.Name}' puts \"replyTo\": \"{access.Name}\" in its requests.",
            "",
            "Send requests to:",
            $"  {access.RequestsUrl.AbsoluteUri}",
            "Read results from:",
            $"  {access.ResultsUrl.AbsoluteUri}",
            ""
        );
        if (access.ExpiresAt is { } expiry)
        {
            context.Terminal.Say(
                $"These addresses are secrets. They allow adding requests and reading these results, until {expiry:u}.",
                "On Azure, reading may take 30 s to start working."
            );
            return;
        }

        static string Grant(string role, string queue) => AccessOptions.Grant("GATEWAY_IDENTITY", role, queue);
        context.Terminal.Say(
            "Without the account's key no access can be signed. Give the gateway's own identity these roles:",
            Grant("Message Sender", StorageNames.Requests),
            Grant("Message Processor", StorageNames.ResultsOf(access.Name)),
            Grant("Reader", StorageNames.ResultsOf(access.Name))
        );
    }

    private static async Task RemoveAsync(CommandContext context)
    {
        var name = AccessOptions.NameOf(context, "gateway");
        await context.Admin.Gateways.RemoveAsync(name, context.Cancel);
        context.Terminal.Record(new { Name = name, Removed = true });
        context.Terminal.Say($"Removed the gateway '{name}'. Its placements stay; 'rsbd release ID --force' releases one.");
    }
}
