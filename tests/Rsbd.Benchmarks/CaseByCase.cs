using System.Diagnostics;
using Rsbd.Core;
using Spectre.Console;

namespace Rsbd.Benchmarks;

/// <summary>
/// The measures that need each problem's own time, which BenchmarkDotNet's means hide: medians, tails and worst cases.
/// </summary>
internal static class CaseByCase
{
    private static readonly Algorithm[] Algorithms = [Algorithm.Pg, Algorithm.Sbd, Algorithm.Exact];

    public static void WarmUp()
    {
        var problems = Workloads
            .Stream(-1)
            .Concat(Workloads.Separate(50, 30, 0, Fill.NearlyFull))
            .Concat(WorldWorkloads.ResourceStream(-1))
            .Concat(WorldWorkloads.NearStream(-1, 500))
            .Concat(WorldWorkloads.ZoneStream(-1, 30, 8, Algorithm.Joint))
            .ToArray();
        for (var clock = Stopwatch.StartNew(); clock.Elapsed.TotalSeconds < 5;)
        {
            Array.ForEach(problems, problem =>
                Array.ForEach(Enum.GetValues<Algorithm>(), algorithm => Planner.Solve(problem, algorithm))
            );
        }
    }

    public static void Plain() =>
        Distributions(
            Algorithms,
            ("30 streams of 100", [.. Enumerable.Range(0, 30).SelectMany(Workloads.Stream)]),
            ("30 sites, nearly full", Workloads.Separate(700, 30, 0, Fill.NearlyFull)),
            ("300 sites, nearly full", Workloads.Separate(210, 300, 0, Fill.NearlyFull)),
            ("3,000 sites, nearly full", Workloads.Separate(70, 3000, 0, Fill.NearlyFull)),
            ("32 VNFs, 30 sites, empty", Workloads.Separate(30, 30, 32, Fill.Empty)),
            ("32 VNFs, 30 sites, nearly full", Workloads.Separate(30, 30, 32, Fill.NearlyFull))
        );

    public static void RealSites() =>
        Distributions(
            Algorithms,
            ("3 resources, 30 sites", Streams(30, seed => WorldWorkloads.ResourceStream(seed))),
            ("3 resources, 300 sites", Streams(5, seed => WorldWorkloads.ResourceStream(seed, 300))),
            ("3 resources, 1,000 sites", Streams(3, seed => WorldWorkloads.ResourceStream(seed, 1000))),
            ("3 resources, 10,000 sites", Streams(2, seed => WorldWorkloads.ResourceStream(seed, 10_000))),
            ("near, 1,000 sites", Streams(5, seed => WorldWorkloads.NearStream(seed, 1000))),
            ("near, 10,000 sites", Streams(5, seed => WorldWorkloads.NearStream(seed)))
        );

    public static void Domains() =>
        Distributions(
            Enum.GetValues<Algorithm>(),
            ("30 sites in 8 zones", Streams(20, seed => WorldWorkloads.ZoneStream(seed, 30, 8, Algorithm.Joint))),
            ("1,000 sites in 100 zones", Streams(5, seed => WorldWorkloads.ZoneStream(seed, 1000, 100, Algorithm.Joint)))
        );

    private static Problem[] Streams(int count, Func<int, IEnumerable<Problem>> stream) =>
        [.. Enumerable.Range(0, count).SelectMany(stream)];

    private static void Distributions(Algorithm[] algorithms, params (string Name, Problem[] Problems)[] workloads)
    {
        var table = new Table()
            .Title("Each problem timed once")
            .AddColumns("Workload", "Planner", "Median ms", "p99 ms", "Max ms", "Median KB", "Accepted", "Proven", "Over exact");
        foreach (var (name, problems) in workloads)
        {
            var runs = algorithms.ToDictionary(
                algorithm => algorithm,
                algorithm => problems.Select(problem => Measure(problem, algorithm)).ToArray()
            );
            foreach (var (algorithm, run) in runs)
            {
                var times = run.Select(one => one.Ms).ToArray();
                var excess = run.Zip(runs[Algorithm.Exact], (one, exact) =>
                        ((one.Outcome as Plan)?.Cost / (exact.Outcome as Plan)?.Cost) - 1
                    )
                    .Average();
                var proven = run.Count(one =>
                    one.Outcome is Plan { Optimal: true } or Rejection { Kind: not RejectionKind.NoPlanFound }
                );
                table.AddRow(
                    name,
                    $"{algorithm}",
                    $"{Quantile(times, 0.5):G3}",
                    $"{Quantile(times, 0.99):G3}",
                    $"{times.Max():G3}",
                    $"{Quantile(run.Select(one => one.Bytes / 1024.0), 0.5):F1}",
                    $"{run.Count(one => one.Outcome is Plan)}",
                    algorithm >= Algorithm.Exact ? $"{proven}/{run.Length}" : "",
                    $"{excess:P1}"
                );
            }
        }

        AnsiConsole.Write(table);
    }

    /// <returns>Whether every cost that both proved is equal.</returns>
    public static bool AgainstOrTools()
    {
        var table = new Table()
            .Title("exact against the faster of SCIP and CP-SAT on each problem")
            .AddColumns(
                "Workload",
                "Cases",
                "exact ms",
                "OR-Tools ms",
                "Median ratio",
                "Least ratio",
                "Both proven",
                "Costs differ"
            );
        (string, Problem[])[] workloads =
        [
            ("8 sites, empty", Workloads.Separate(35, 8, 0, Fill.Empty)),
            ("30 sites, empty", Workloads.Separate(70, 30, 0, Fill.Empty)),
            ("30 sites, a stream", [.. Workloads.Stream(0)]),
            ("30 sites, 3 resources, a stream", [.. WorldWorkloads.ResourceStream(0)]),
            ("30 sites, nearly full", Workloads.Separate(70, 30, 0, Fill.NearlyFull)),
            ("300 sites, nearly full", Workloads.Separate(7, 300, 0, Fill.NearlyFull)),
            ("32 VNFs, 30 sites, empty", Workloads.Separate(3, 30, 32, Fill.Empty)),
            ("32 VNFs, 30 sites, nearly full", Workloads.Separate(3, 30, 32, Fill.NearlyFull)),
        ];
        var differing = 0;
        foreach (var (name, problems) in workloads)
        {
            var ours = problems.Select(problem => Measure(problem, Algorithm.Exact)).ToArray();
            var theirs = problems.Select(Faster).ToArray();
            var ratios = ours.Zip(theirs, (one, other) => other.Time.TotalMilliseconds / one.Ms).ToArray();
            var proven = ours.Zip(theirs)
                .Where(pair => pair.Second.Proven && pair.First.Outcome is not Plan { Optimal: false })
                .ToArray();
            var differ = proven.Count(pair =>
                Math.Abs(((pair.First.Outcome as Plan)?.Cost ?? -1) - (pair.Second.Cost ?? -1)) > 1e-6 * (pair.Second.Cost ?? 1)
            );
            differing += differ;
            table.AddRow(
                name,
                $"{problems.Length}",
                $"{Quantile(ours.Select(one => one.Ms), 0.5):G3}",
                $"{Quantile(theirs.Select(one => one.Time.TotalMilliseconds), 0.5):F1}",
                $"{Quantile(ratios, 0.5):F0}",
                $"{ratios.Min():F0}",
                $"{proven.Length}",
                $"{differ}"
            );
        }

        AnsiConsole.Write(table);
        return differing == 0;
    }

    public static void Extremes()
    {
        var table = new Table()
            .Title("32 VNFs, 10,000 sites, δ = 8")
            .AddColumns("Sites", "Planner", "ms", "MB allocated", "Outcome");
        foreach (var (name, problem) in Workloads.Extremes().Concat(WorldWorkloads.Extremes()))
        {
            foreach (var algorithm in Enum.GetValues<Algorithm>())
            {
                var (outcome, ms, bytes) = Measure(problem, algorithm);
                table.AddRow(
                    name,
                    $"{algorithm}",
                    $"{ms:F0}",
                    $"{bytes / 1048576.0:F1}",
                    outcome is Plan plan ? $"cost {plan.Cost:F0}, bound {plan.LowerBound:F0}" : $"{((Rejection)outcome).Kind}"
                );
            }
        }

        AnsiConsole.Write(table);
    }

    /// <summary>
    /// CP-SAT is stopped once it is slower than SCIP. A solver that proves nothing in 10 s counts as taking 10 s.
    /// </summary>
    private static (double? Cost, bool Proven, TimeSpan Time) Faster(Problem problem)
    {
        var scip = OrToolsPlanner.Solve(problem, OrToolsPlanner.Scip, TimeSpan.FromSeconds(10));
        var cpSat = OrToolsPlanner.Solve(problem, OrToolsPlanner.CpSat, scip.Time);
        return cpSat.Proven && cpSat.Time < scip.Time ? cpSat : scip;
    }

    public static (Outcome Outcome, double Ms, long Bytes) Measure(Problem problem, Algorithm algorithm)
    {
        var bytes = GC.GetAllocatedBytesForCurrentThread();
        var start = Stopwatch.GetTimestamp();
        var outcome = Planner.Solve(problem, algorithm);
        return (outcome, Stopwatch.GetElapsedTime(start).TotalMilliseconds, GC.GetAllocatedBytesForCurrentThread() - bytes);
    }

    public static double Quantile(IEnumerable<double> values, double share) =>
        MathNet.Numerics.Statistics.Statistics.Quantile(values, share);
}
