using System.CommandLine;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Commands;

/// <summary>What the commands that give a gateway or a monitor its access have in common.</summary>
internal static class AccessOptions
{
    private const int DefaultDays = 365;

    public static readonly Argument<string> Name = new("NAME") { Description = "Letters a-z, digits and hyphens" };

    public static readonly Option<string> Days = new("--days")
    {
        Description = $"How long the access lasts [default: {DefaultDays}]",
        HelpName = "N",
    };

    public static string NameOf(CommandContext context, string kind) =>
        Names.Gateway(context.Get(Name))
        ?? throw new BadInputException($"The name is '{Names.Excerpt(context.Get(Name))}', but a {kind}'s name is {Names.AccessRule}.");

    public static TimeSpan LengthOf(CommandContext context) => TimeSpan.FromDays(context.Whole(Days, 1, 3650) ?? DefaultDays);

    /// <summary>The command that gives an identity a role on a queue.</summary>
    public static string Grant(string identity, string role, string queue) =>
        $"  az role assignment create --assignee {identity} --role \"Storage Queue Data {role}\" --scope ACCOUNT_RESOURCE_ID/queueServices/default/queues/{queue}";
}
