using System.CommandLine;
using Rsbd.Core;
using Rsbd.Service.Deciding;
using Rsbd.Service.Decoding;

namespace Rsbd.Cli.Commands;

/// <summary>The options that give a pool's settings, for <c>pool set</c> and <c>plan</c> alike.</summary>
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

    /// <summary>Checks the options now, and gives what they do to any settings.</summary>
    public static Func<PoolSettings, PoolSettings> Read(CommandContext context)
    {
        var algorithm = context.Read<Algorithm?>(Algorithm, text => Values.Choice<Algorithm>(text));
        var maxPerSite = context.Whole(MaxPerSite, 1, Limits.MaxPerSite);
        var overAllocation = context.Read<double?>(OverAllocation, text =>
        {
            var number = WrittenNumber.Read(text);
            var most = (decimal)Limits.MaxOverAllocation;
            var scale = number.IsPercent ? 100 : 1;
            return Values.ToDouble(
                Values.InRange(number with { IsPercent = false }, Values.UsualMark(number), 0, most * scale) / scale
            );
        });
        return old => new(algorithm ?? old.Algorithm, maxPerSite ?? old.MaxPerSite, overAllocation ?? old.OverAllocation);
    }
}
