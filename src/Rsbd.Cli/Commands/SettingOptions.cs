using System.CommandLine;
using Rsbd.Core;
using Rsbd.Service.Deciding;
using Rsbd.Service.Decoding;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Commands;

/// <summary>The options that give a pool's settings, for <c>pool set</c>, <c>plan</c> and <c>rebalance</c> alike.</summary>
internal static class SettingOptions
{
    public static readonly Option<string> Algorithm = new("--algorithm")
    {
        Description = "The planner for requests that name none",
        HelpName = "pg|sbd|exact|joint",
    };

    public static readonly Option<string> MaxPerSite = new("--max-per-site")
    {
        Description = $"δ: the most instances of one VNF on one site, 1 to {Limits.MaxPerSite}",
        HelpName = "N",
    };

    public static readonly Option<string> OverAllocation = new("--over-allocation")
    {
        Description = "The fraction of a site's capacity by which SBD may overfill it, such as 0.05 or 5%",
        HelpName = "F",
    };

    public static readonly Option<string> LeastSaving = new("--least-saving")
    {
        Description =
            "The share of the pool's cost that a rebalance must save to move anything; 0.002, or 0.2%, until 'pool set' changes it",
        HelpName = "F",
    };

    private static readonly Option<string> Grace = new("--grace-seconds")
    {
        Description = "How long a site that is reported down keeps its chains",
        HelpName = "SECONDS",
    };

    private static readonly Option<string> Recover = new("--recover-seconds")
    {
        Description = "How long a site that reports took down must stay reported up before it returns",
        HelpName = "SECONDS",
    };

    public static readonly Option<string> Silence = new("--silence-seconds")
    {
        Description = "How long a site that has reported may be silent before it counts as reported down; 0 is off",
        HelpName = "SECONDS",
    };

    private static readonly Option<string> MaxAutoDown = new("--max-auto-down")
    {
        Description = "Where more than this share of the sites are reported down, reports take no more down",
        HelpName = "F",
    };

    public static readonly Option<string> Rebalance = new("--rebalance")
    {
        Description = "Whether to rebalance after a site returns",
        HelpName = "on|off",
    };

    private static readonly Option<string> Handover = new("--handover-seconds")
    {
        Description =
            "How long a new instance needs to start. A move keeps the old ones running that long; with 0 it frees them at once",
        HelpName = "SECONDS",
    };

    public static readonly Option<string> Namespaces = new("--namespaces")
    {
        Description = "Whether each chain is exported in a namespace of its own, where its Services keep their names",
        HelpName = "as-imported|per-chain",
    };

    private static readonly Option<string> RequireKey = new("--require-key")
    {
        Description = "Whether to refuse a new chain unless it comes from a gateway with a key",
        HelpName = "on|off",
    };

    private static readonly Option<string> Preemption = new("--preemption")
    {
        Description = "Whether a chain that finds no room may move others aside, and take room from lower priorities",
        HelpName = "on|off",
    };

    private static readonly Option<string> HistoryDays = new("--history-days")
    {
        Description = "How long events are kept. Older ones are dropped for good",
        HelpName = "N",
    };

    private static readonly Option<string> News = new("--news")
    {
        Description = "Whether gateways hear of changes that they did not ask for. It is off in a restored copy",
        HelpName = "on|off",
    };

    private enum Switch
    {
        On,
        Off,
    }

    public static Option<string>[] All =>
        [
            Algorithm,
            MaxPerSite,
            OverAllocation,
            Handover,
            Grace,
            Recover,
            Silence,
            MaxAutoDown,
            Rebalance,
            LeastSaving,
            Namespaces,
            RequireKey,
            Preemption,
            HistoryDays,
            News,
        ];

    /// <summary>Those that bear on what becomes of a chain when its site goes.</summary>
    public static Option[] OfHealing => [Handover, Preemption, .. OfReports];

    /// <summary>Those that say what a site's reports do to it.</summary>
    public static Option[] OfReports => [Grace, Recover, MaxAutoDown];

    /// <summary>Checks the options now, and gives what they do to any settings.</summary>
    public static Func<PoolSettings, PoolSettings> Read(CommandContext context)
    {
        var algorithm = context.Read<Algorithm?>(Algorithm, text => Values.Choice<Algorithm>(text));
        var maxPerSite = context.Whole(MaxPerSite, 1, Limits.MaxPerSite);
        var overAllocation = context.Read<double?>(OverAllocation, text => Share(text, (decimal)Limits.MaxOverAllocation));
        var leastSaving = LeastSavingOf(context);
        var handover = context.Whole(Handover, 0, Automation.MostSeconds);
        var namespaces = context.Read<Namespaces?>(Namespaces, text => NamespacesOf(text));
        var grace = context.Whole(Grace, 0, Automation.MostSeconds);
        var recover = context.Whole(Recover, 0, Automation.MostSeconds);
        var silence = context.Whole(Silence, 0, Automation.MostSeconds);
        var maxAutoDown = context.Read<double?>(MaxAutoDown, text => Share(text, 1));
        var rebalance = IsOn(context, Rebalance);
        var requireKey = IsOn(context, RequireKey);
        var preemption = IsOn(context, Preemption);
        var historyDays = context.Whole(HistoryDays, 1, PoolSettings.MostHistoryDays);
        var news = IsOn(context, News);
        return old =>
            new(algorithm ?? old.Algorithm, maxPerSite ?? old.MaxPerSite, overAllocation ?? old.OverAllocation)
            {
                LeastSaving = leastSaving ?? old.LeastSaving,
                HandoverSeconds = handover ?? old.HandoverSeconds,
                Namespaces = namespaces ?? old.Namespaces,
                RequireKey = requireKey ?? old.RequireKey,
                Preemption = preemption ?? old.Preemption,
                HistoryDays = historyDays ?? old.HistoryDays,
                IsSilent = !news ?? old.IsSilent,
                Automation = new(
                    grace ?? old.Automation.GraceSeconds,
                    recover ?? old.Automation.RecoverSeconds,
                    silence ?? old.Automation.SilenceSeconds,
                    maxAutoDown ?? old.Automation.MaxAutoDown,
                    rebalance ?? old.Automation.Rebalance
                ),
            };
    }

    public static double? LeastSavingOf(CommandContext context) => context.Read<double?>(LeastSaving, text => Share(text, 1));

    private static bool? IsOn(CommandContext context, Option<string> option) =>
        context.Read<bool?>(option, text => Values.Choice<Switch>(text) == Switch.On);

    private static Namespaces NamespacesOf(string text) =>
        text.Trim().ToLowerInvariant() switch
        {
            "as-imported" => Service.Deciding.Namespaces.AsImported,
            "per-chain" => Service.Deciding.Namespaces.PerChain,
            _ => throw new UnreadableException($"is '{Names.Excerpt(text)}'; give as-imported or per-chain"),
        };

    private static double Share(string text, decimal most)
    {
        var number = WrittenNumber.Read(text);
        var share = (number with { IsPercent = false }).Value(Values.UsualMark(number)) / (number.IsPercent ? 100 : 1);
        return share >= 0 && share <= most
            ? Values.ToDouble(share)
            : throw new UnreadableException(
                $"is {Names.Excerpt(text)}; give a number from 0 to {most}, or from 0% to {most * 100}%"
            );
    }
}
