using System.CommandLine;
using Rsbd.Cli.Output;
using Rsbd.Service.Deciding;
using Rsbd.Service.Messages;
using Rsbd.Service.Storage;

namespace Rsbd.Cli.Commands;

internal static class GatewaysCommand
{
    private static readonly Option<bool> RevokeOld = new("--revoke-old")
    {
        Description = "Revoke all earlier keys. Otherwise the last one stays valid beside the new",
    };

    private static readonly Option<bool> KeepNewest = new("--keep-newest")
    {
        Description = "Issue no key, and revoke all but the newest: the last step of a rotation",
    };

    private static readonly Option<string> Priority = new("--priority")
    {
        Description = "A whole number, at first 0. Higher is more important",
        HelpName = "N",
    };

    public static ToolCommand Create() =>
        new("gateways", "Give gateways their access, keys, quotas and priorities.", "rsbd gateways add harbour-gw")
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
                .Does(AddAsync),
            new ToolCommand(
                "key",
                "Print a new secret, once. From then on, requests for this gateway or its chains need a key, in every pool.",
                "rsbd gateways key harbour-gw"
            )
            {
                AccessOptions.Name,
                RevokeOld,
                KeepNewest,
            }
                .OnPool()
                .Does(KeyAsync),
            new ToolCommand(
                "set",
                "Set a gateway's priority and quota in a pool. They apply to its running chains too.",
                "rsbd gateways set harbour-gw --priority 10 --quota capacity=200,memory=64Gi"
            )
            {
                AccessOptions.Name,
                Priority,
                QuotaOption.Option,
            }
                .OnPool()
                .Does(SetAsync),
            new ToolCommand("list", "List the gateways, with their terms and use in a pool.", "rsbd gateways list")
                .OnPool()
                .Does(ListAsync),
            new ToolCommand(
                "remove",
                "Remove a gateway and its queue, with any unread results. Its placements stay.",
                "rsbd gateways remove harbour-gw"
            )
            {
                AccessOptions.Name,
            }
                .OnStorage()
                .Does(RemoveAsync),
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

    private static async Task KeyAsync(CommandContext context)
    {
        var name = AccessOptions.NameOf(context, "gateway");
        if (context.Get(KeepNewest))
        {
            await KeepNewestAsync(context, name);
            return;
        }

        var (key, valid, revoked) = await context.Admin.Gateways.IssueKeyAsync(name, context.Get(RevokeOld), context.Cancel);
        context.Terminal.Record(
            new
            {
                Name = name,
                Key = key.Reveal(),
                Keys = valid,
                Revoked = revoked,
            }
        );
        context.Terminal.Say(
            $"The new key of the gateway '{name}', for every pool. It is not shown again:",
            $"  {key.Reveal()}",
            $"The gateway sends it as \"gatewayKey\" in every request. For rsbd, set {RequestCommands.KeyVariable}.",
            valid + revoked == 1 ? "Requests without it are refused from now on, renewals too." : null,
            revoked > 0 ? $"Revoked {Words.Count(revoked, "earlier key")}." : null,
            valid > 1
                ? $"The key before it is still valid. Once that is out of use, run 'rsbd gateways key {name} --keep-newest'."
                : null
        );
    }

    private static async Task KeepNewestAsync(CommandContext context, string name)
    {
        if (context.Get(RevokeOld))
        {
            throw new BadInputException("--revoke-old issues a new key, and --keep-newest issues none. Give one of them.");
        }

        var revoked = await context.Admin.Gateways.KeepNewestKeyAsync(name, context.Cancel);
        context.Terminal.Record(
            new
            {
                Name = name,
                Keys = 1,
                Revoked = revoked,
            }
        );
        context.Terminal.Say($"Revoked {Words.Count(revoked, "earlier key")}. Only the newest key of '{name}' is valid.");
    }

    private static async Task SetAsync(CommandContext context)
    {
        var name = AccessOptions.NameOf(context, "gateway");
        var priority = context.Whole(Priority, -Customers.MostPriority, Customers.MostPriority);
        var quota = context.Read(QuotaOption.Option, QuotaOption.Read);
        if (priority is null && quota is null)
        {
            throw new BadInputException("Give --priority, --quota or both.");
        }

        var (entry, edit) = await context.Admin.Customers.SetAsync(context.Pool, name, priority, quota, context.Cancel);
        await context.ShowAsync(
            edit,
            [
                $"In the pool '{context.Pool}', the gateway '{name}' has the priority {entry.Terms.Priority} and {(entry.Terms.Quota is null ? "no" : "a")} quota.",
                $"It has {Words.Count(entry.Chains, "chain")}, using {string.Join(", ", CustomerViews.Use(entry))}.",
            ],
            new() { ["gateway"] = CustomerViews.Fields(entry, context.Pool) },
            CustomerViews.Warnings(entry, edit.Before.Customers.Of(name), edit.After.Pool)
        );
    }

    private static async Task ListAsync(CommandContext context)
    {
        if (context.Get(CommonOptions.Pool) is not null)
        {
            await context.Admin.Inventory.ReadAsync(context.Pool, context.Cancel);
        }

        await context.LeadAsync();
        context.Terminal.Customers(await context.Admin.Customers.ListAsync(context.Pool, context.Cancel), context.Pool);
    }

    private static async Task RemoveAsync(CommandContext context)
    {
        var name = AccessOptions.NameOf(context, "gateway");
        await context.Admin.Gateways.RemoveAsync(name, context.Cancel);
        context.Terminal.Record(new { Name = name, Removed = true });
        context.Terminal.Say(
            $"Removed the gateway '{name}'. Its placements stay; 'rsbd release --gateway {name} --force' releases them."
        );
    }
}
