using System.Text.Json.Nodes;
using Rsbd.Core;
using Rsbd.Service.Deciding;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Output;

/// <summary>Results and placements, for people or for programs.</summary>
internal static class ResultViews
{
    /// <summary>More than these are counted, and those with the same remark share its line.</summary>
    private const int FewAnswers = 10;

    private static readonly string[] Headers = ["Id", "Status", "Cost", "Reliability", "Instances"];

    /// <summary>Shows the answers to a command's own requests.</summary>
    /// <param name="answers">Each answer, with the request that it answers where that could be read.</param>
    /// <returns>The exit code that they call for.</returns>
    public static int Answers(this Terminal terminal, IReadOnlyList<(Request? Request, Result Result)> answers)
    {
        terminal.Results([.. answers.Select(answer => answer.Result)]);
        var counts = answers.CountBy(answer => answer.Result.Status).Select(kind => $"{kind.Value:N0} {Words.Of(kind.Key)}");
        terminal.Say(answers.Count > FewAnswers ? $"{Words.Count(answers.Count, "answer")}: {string.Join(", ", counts)}." : null);
        terminal.Note(answers.Select(answer => answer.Request).OfType<Request>().SelectMany(IgnoredLimits.Of));
        return answers
            .Select(answer => ExitCodes.Of(answer.Request?.Action, answer.Result.Status))
            .DefaultIfEmpty(ExitCodes.Done)
            .Max();
    }

    public static void Results(this Terminal terminal, IReadOnlyList<Result> results)
    {
        terminal.List(results, null, Headers, Cells);
        terminal.Remarks(results);
    }

    /// <summary>Each is its result, with what its gateway asked for.</summary>
    public static void Placements(this Terminal terminal, List<Placement> placements, string pool, string? whenEmpty = null)
    {
        var results = placements.ConvertAll(placement => placement.ToResult(pool));
        foreach (var (placement, result) in terminal.IsJson ? placements.Zip(results) : [])
        {
            terminal.Record(Json.Joined(result, Asked(placement)));
        }

        terminal.Say(placements.Count == 0 ? whenEmpty : null);
        terminal.Table(
            [.. Headers, "Target", "Gateway"],
            placements.Zip(
                results,
                string?[] (placement, result) => [.. Cells(result), $"{placement.Chain?.Target}", placement.ReplyTo]
            )
        );
        terminal.Remarks(results);
    }

    public static void Placement(this Terminal terminal, Placement placement, string pool)
    {
        terminal.Placements([placement], pool);
        terminal.Table(
            ["VNF", "Type", "Demand", "Reliability", "Resources", "Selector", "Near"],
            (placement.Chain?.Vnfs ?? []).Select(
                (vnf, v) =>
                    new[]
                    {
                        vnf.Name,
                        placement.Types?[v]?.Type,
                        $"{vnf.Demand}",
                        $"{vnf.Reliability}",
                        $"{vnf.Resources}",
                        $"{vnf.Selector}",
                        Words.Of(vnf.Near),
                    }
            )
        );
        terminal.Say(
            (placement.Services ?? []).Select(service =>
                $"Service of {service.Vnf}: {service.Name}.{service.Namespace}, {string.Join(", ", service.Ports.Select(port => $"{port.Port}/{port.Protocol}"))}"
            )
        );
        terminal.Say(
            placement.Chain is { } chain
                ? $"Target: {chain.Target} (down {Words.Downtime(chain.Target)})"
                : "It was released, and never placed.",
            placement.IsLive ? $"Reliability: {Words.ReliabilityAndDowntime(placement.Reliability)}" : null,
            placement.Chain?.Selector is { } selector ? $"Selector: {selector}" : null,
            placement.Chain?.Near is { } near ? $"Near: {Words.Of(near)}" : null,
            placement is { At: { } at, Cause: { } cause }
                ? $"Revision {placement.Revision}: {Words.Of(cause)} at {at:u}. For the reasons: rsbd history {Words.Argument(placement.Id)}{Words.PoolOption(pool)}"
                : null,
            placement is { IsLive: true, Reason.RuledOut: not null }
                ? "Its reason counts the sites as they were at its last repair."
                : null,
            placement.TokenHash is null ? null : "It is protected by a token.",
            placement.IsPinned ? "It is pinned, so no rebalance or pre-emption moves it." : null,
            placement.Rejected is { } update
                ? $"The update to version {update.Version} was rejected: {update.Reason.Message}"
                : null,
            placement.HeldAs(WhyHeld.Stranded).Any()
                ? "Its stranded instances stay booked, and count again when their sites return."
                : null,
            placement.Home is { } home && placement.Running().Minus(home).Sum(entry => entry.Count) is var borrowed and > 0
                ? $"It has borrowed {Words.Count(borrowed, "instance")}, until it is whole again and its sites have recovered."
                : null,
            placement.IsWaiting && placement is not { Status: Status.Accepted, Home: not null } ? "It waits for room." : null,
            placement.ForgetAt is { } forget ? $"The id is remembered until {forget:u}" : null
        );
    }

    /// <summary>A line for each VNF, with its sites; and then one for each that has held instances.</summary>
    public static string Instances(Result result)
    {
        var counted = (result.Instances ?? []).GroupBy(entry => entry.Vnf).Select(vnf => $"{vnf.Key}: {Where(vnf)}");
        var held = (result.Held ?? [])
            .GroupBy(entry => (entry.Vnf, entry.Why), entry => new ResultEntry(entry.Vnf, entry.Site, entry.Count))
            .Select(vnf => $"{vnf.Key.Vnf}, {Words.Of(vnf.Key.Why)}: {Where(vnf)}");
        return string.Join('\n', counted.Concat(held));
    }

    private static object Asked(Placement placement) =>
        new
        {
            Gateway = placement.ReplyTo,
            placement.Chain?.Target,
            Vnfs = placement.Chain?.Vnfs.Select((vnf, v) => VnfRecord(placement, vnf, placement.Types?[v])),
            placement.Chain?.Selector,
            placement.Chain?.Near,
            Pinned = placement.IsPinned ? true : default(bool?),
            Stopped = placement is { Status: Status.Degraded, Reliability: 0 } ? true : default(bool?),
        };

    /// <summary>A rejected chain's types were never filled in.</summary>
    private static JsonObject VnfRecord(Placement placement, Vnf vnf, TypeUse? use) =>
        Json.Joined(placement.Status == Status.Rejected && use is not null ? new { vnf.Name } : vnf, new { use?.Type });

    /// <summary>A request may name another pool than its command does.</summary>
    private static void Remarks(this Terminal terminal, IReadOnlyList<Result> results)
    {
        foreach (var ofPool in results.GroupBy(result => result.Pool ?? terminal.Pool))
        {
            RemarksInPool(terminal with { Pool = ofPool.Key }, ofPool);
        }
    }

    private static void RemarksInPool(Terminal terminal, IEnumerable<Result> results)
    {
        var remarks = results.SelectMany(result => RemarksOn(result).Select(text => (result.Id, Text: text))).ToList();
        var shared = remarks.ToLookup(remark => remark.Text, remark => remark.Id);
        bool IsCommon(string text) => shared[text].Count() > FewAnswers;

        terminal.Say(
            remarks
                .Where(remark => !IsCommon(remark.Text))
                .Select(remark => remark.Id is null ? remark.Text : $"{remark.Id}: {remark.Text}")
        );
        var common = shared.Where(ids => IsCommon(ids.Key)).ToList();
        terminal.Say(common.Select(ids => $"{Names.Quoted(ids.Select(id => id ?? ""))}: {ids.Key}"));
        terminal.Say(common.Count > 0 ? "--json gives each id with its own reason and warnings." : null);
    }

    private static IEnumerable<string> RemarksOn(Result result)
    {
        // A warning may say that nothing was done, and so that the reason is an earlier request's.
        string?[] remarks =
        [
            .. (result.Warnings ?? []).Select(warning => $"warning: {warning}"),
            result.Reason is { } reason ? $"{reason.Code}: {reason.Message}" : null,
            result.Held?.Max(held => held.Until) is { } until
                ? $"the old instances run until {until:u}, or longer if the new ones' sites are reported down"
                : null,
            result.ExpiresAt is { } expiry ? $"the lease runs until {expiry:u}" : null,
        ];
        return remarks.OfType<string>();
    }

    private static string?[] Cells(Result result)
    {
        var algorithm = result.Algorithm is { } name ? $"\nby {Words.Of(name)}" : "";
        var revision = result.Revision > 1 ? $"\nrevision {result.Revision}" : "";
        var bound = result.LowerBound is { } least ? $"\noptimum ≥ {Words.Cost(Math.Floor(least * 10) / 10)}" : "";

        return
        [
            result.Id,
            Words.Of(result.Status)
                + (result is { Status: Status.Degraded, Reliability: 0 } ? "\nSTOPPED" : "")
                + algorithm
                + revision
                + (result.Version > 1 ? $"\nversion {result.Version}" : ""),
            Words.Cost(result.Cost) + (result.Optimal == true ? "\noptimal" : bound),
            Words.Reliability(result.Reliability),
            Instances(result),
        ];
    }

    private static string Where(IEnumerable<ResultEntry> entries) =>
        string.Join(", ", entries.OrderByDescending(entry => entry.Primary).Select(Where));

    private static string Where(ResultEntry entry) =>
        $"{entry.Site}{(entry.Primary ? "*" : "")}{(entry.Count > 1 ? $" ×{entry.Count}" : "")}";
}
