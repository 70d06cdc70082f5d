using System.Diagnostics;
using System.Reflection;
using System.Runtime.Loader;
using MathNet.Numerics.Statistics;
using Rsbd.Core;
using Spectre.Console;

namespace Rsbd.Benchmarks;

/// <summary>
/// Plain problems on this build and on another, in one process. This assembly is loaded a second time beside the other
/// <c>Rsbd.Core.dll</c>, so both draw the same problems, and the two take turns.
/// </summary>
internal static class AgainstRelease
{
    private const int Turns = 5;

    private static readonly (string Name, Func<Problem[]> Draw)[] Plain =
    [
        ("30 streams of 100", () => [.. Enumerable.Range(0, 30).SelectMany(Workloads.Stream)]),
        ("30 sites, nearly full", () => Workloads.Separate(700, 30, 0, Fill.NearlyFull)),
        ("300 sites, nearly full", () => Workloads.Separate(210, 300, 0, Fill.NearlyFull)),
        ("10,000 sites, empty", () => Workloads.Separate(35, 10_000, 0, Fill.Empty)),
        ("32 VNFs, 30 sites, empty", () => Workloads.Separate(30, 30, 32, Fill.Empty)),
        ("32 VNFs, 30 sites, nearly full", () => Workloads.Separate(6, 30, 32, Fill.NearlyFull)),
    ];

    private static readonly Dictionary<int, Problem[]> Drawn = [];

    /// <returns>Whether every cost is the same, where both proved theirs.</returns>
    public static bool Compare(string otherCore)
    {
        var theirs = new OtherBuild(Path.GetFullPath(otherCore))
            .LoadFromAssemblyPath(typeof(AgainstRelease).Assembly.Location)
            .GetType(typeof(AgainstRelease).FullName!)!
            .GetMethod(nameof(Run))!
            .CreateDelegate<Func<int, int, (double Ms, double Cost, bool IsSettled)[]>>();
        var table = new Table()
            .Title("This build over the other")
            .AddColumns(
                "Workload",
                "Planner",
                "Median time",
                "Total time",
                "Costs differ",
                "Cost where unproven",
                "Proven here, there"
            );
        var differing = 0;
        for (var workload = 0; workload < Plain.Length; workload++)
        {
            foreach (var algorithm in new[] { Algorithm.Pg, Algorithm.Sbd, Algorithm.Exact })
            {
                var turns =
                    new List<(
                        (double Ms, double Cost, bool IsSettled)[] Here,
                        (double Ms, double Cost, bool IsSettled)[] There
                    )>();
                for (var clock = Stopwatch.StartNew(); turns.Count < Turns || clock.Elapsed.TotalSeconds < 2;)
                {
                    turns.Add((Run(workload, (int)algorithm), theirs(workload, (int)algorithm)));
                }

                var pairs = turns[0].Here.Zip(turns[0].There).ToArray();
                var here = pairs.Select((_, i) => turns.Min(turn => turn.Here[i].Ms)).ToArray();
                var there = pairs.Select((_, i) => turns.Min(turn => turn.There[i].Ms)).ToArray();
                var settled = pairs.ToLookup(pair => pair.First.IsSettled && pair.Second.IsSettled);
                var differ = settled[true].Count(pair => Math.Abs(pair.First.Cost - pair.Second.Cost) > 1e-9 * pair.Second.Cost);
                differing += differ;
                table.AddRow(
                    Plain[workload].Name,
                    $"{algorithm}",
                    $"{here.Median() / there.Median():F2}",
                    $"{here.Sum() / there.Sum():F2}",
                    $"{differ} of {pairs.Length}",
                    settled[false].Any()
                        ? $"{settled[false].Sum(pair => pair.First.Cost) / settled[false].Sum(pair => pair.Second.Cost):F4}"
                        : "",
                    algorithm == Algorithm.Exact
                        ? $"{pairs.Count(pair => pair.First.IsSettled)}, {pairs.Count(pair => pair.Second.IsSettled)}"
                        : ""
                );
            }
        }

        AnsiConsole.Write(table);
        return differing == 0;
    }

    /// <summary>It takes and gives only types that both copies share.</summary>
    public static (double Ms, double Cost, bool IsSettled)[] Run(int workload, int algorithm)
    {
        var problems = Drawn.TryGetValue(workload, out var known) ? known : Drawn[workload] = Plain[workload].Draw();
        return Array.ConvertAll(problems, problem =>
        {
            var (outcome, ms, _) = CaseByCase.Measure(problem, (Algorithm)algorithm);
            return (ms, (outcome as Plan)?.Cost ?? 0, outcome is not Plan { Optimal: false });
        });
    }

    /// <summary>Without this, a build with a lower version would be passed over for this one, and compared with itself.</summary>
    private sealed class OtherBuild(string core) : AssemblyLoadContext
    {
        protected override Assembly? Load(AssemblyName name) => name.Name == "Rsbd.Core" ? LoadFromAssemblyPath(core) : null;
    }
}
