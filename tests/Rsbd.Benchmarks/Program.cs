using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Engines;
using BenchmarkDotNet.Filters;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using Perfolizer.Horology;
using Rsbd.Benchmarks;
using Spectre.Console;

// Arguments pick parts. None runs them all.
string[] parts = ["grid", "cases", "real-sites", "domains", "rebalance", "rebalance-bound", "extremes", "or-tools", "release"];
if (args.Except(parts).Any())
{
    Console.Error.WriteLine($"The parts are: {string.Join(", ", parts)}.");
    return 2;
}

bool Wanted(string part) => args.Length == 0 || args.Contains(part);

AnsiConsole.Profile.Width = 150;
if (args is not ["rebalance-bound"])
{
    CaseByCase.WarmUp();
}

if (Wanted("grid"))
{
    var inProcess = Job.Default.WithToolchain(InProcessEmitToolchain.Instance).WithEvaluateOverhead(false);
    var repeated = inProcess
        .WithId("Repeated")
        .WithWarmupCount(1)
        .WithIterationCount(3)
        .WithIterationTime(TimeInterval.FromMilliseconds(100));
    var once = inProcess.WithId("Once").WithStrategy(RunStrategy.ColdStart).WithIterationCount(1);

    // The general solvers take seconds, so they run once, on the small sizes. The or-tools part takes them further.
    var filter = new SimpleFilter(benchmark =>
        benchmark.Descriptor.WorkloadMethod.Name is nameof(PlannerBenchmarks.Scip) or nameof(PlannerBenchmarks.CpSat)
            ? benchmark.Job.Id == once.Id
                && benchmark.Parameters[nameof(PlannerBenchmarks.Sites)] is <= 30
                && benchmark.Parameters[nameof(PlannerBenchmarks.Vnfs)] is "1-7"
            : benchmark.Job.Id == repeated.Id
    );
    string[] hidden = ["Error", "Job", "IterationCount", "IterationTime", "RunStrategy", "UnrollFactor", "WarmupCount"];
    BenchmarkRunner.Run<PlannerBenchmarks>(
        DefaultConfig.Instance.AddJob(repeated).AddJob(once).AddFilter(filter).HideColumns(hidden)
    );
}

if (Wanted("cases"))
{
    CaseByCase.Plain();
}

if (Wanted("real-sites"))
{
    CaseByCase.RealSites();
}

if (Wanted("domains"))
{
    CaseByCase.Domains();
}

if (Wanted("rebalance"))
{
    Rebalancing.Run();
}

if (Wanted("extremes"))
{
    CaseByCase.Extremes();
}

var agrees = !Wanted("or-tools") || CaseByCase.AgainstOrTools();
agrees &= !Wanted("rebalance-bound") || RebalanceBound.Check();
if (Wanted("release") && Environment.GetEnvironmentVariable("RSBD_OTHER_CORE") is { } otherCore)
{
    agrees &= AgainstRelease.Compare(otherCore);
}
else if (Wanted("release"))
{
    Console.Error.WriteLine("The part 'release' was skipped: set RSBD_OTHER_CORE to another build's Rsbd.Core.dll.");
}

return agrees ? 0 : 1;
