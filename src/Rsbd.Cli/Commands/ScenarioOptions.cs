using System.CommandLine;
using Rsbd.Operations;
using Rsbd.Service.Decoding;

namespace Rsbd.Cli.Commands;

/// <summary>The options that give the changes of a what-if.</summary>
internal static class ScenarioOptions
{
    public static readonly Option<string[]> Lose = new("--lose")
    {
        Description = "Set this site or fault domain down. It may be given several times",
        HelpName = "X",
    };

    public static readonly Option<string[]> Drain = new("--drain")
    {
        Description = "Set this site or fault domain draining. It may be given several times",
        HelpName = "X",
    };

    public static readonly Option<string> Sites = new("--sites")
    {
        Description = "Import these new or changed sites, and ask again for the chains that were rejected in the last 14 days",
        HelpName = "FILE",
    };

    public static readonly Option<string> Factor = new("--downtime-factor")
    {
        Description = "Suppose that every site and domain is down this many times as much as stated",
        HelpName = "F",
    };

    private static readonly Option<string> Domains = new("--domains")
    {
        Description = "Import these fault domains' reliabilities",
        HelpName = "FILE",
    };

    public static Option[] All => [Lose, Drain, Sites, Domains, Factor, .. SettingOptions.OfHealing];

    public static Scenario Read(CommandContext context) =>
        new()
        {
            Settings = SettingOptions.Read(context),
            Sites = context.Get(Sites) is { } sites ? context.ReadSites(sites).Entries : [],
            Domains = context.Get(Domains) is { } domains ? context.ReadDomains(domains).Entries : [],
            DowntimeFactor = context.Read<decimal?>(Factor, text => FactorOf(WrittenNumber.Read(text))) ?? 1,
            Drained = context.Get(Drain) ?? [],
            Lost = context.Get(Lose) ?? [],
        };

    private static decimal FactorOf(WrittenNumber number) => Values.InRange(number, Values.UsualMark(number), 0.001m, 1_000_000);
}
