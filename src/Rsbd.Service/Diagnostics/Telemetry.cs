using System.Diagnostics;
using System.Diagnostics.Metrics;
using Rsbd.Core;
using Rsbd.Service.Messages;

namespace Rsbd.Service.Diagnostics;

/// <summary>The service's traces and metrics. Metrics' tags hold no user's text, so their number is bounded.</summary>
internal static class Telemetry
{
    public const string Name = "Rsbd";

    private static readonly ActivitySource Source = new(Name);
    private static readonly Meter Meter = new(Name);
    private static readonly Counter<long> Decisions = Meter.CreateCounter<long>(
        "rsbd.decisions",
        "{result}",
        "Results sent, by status."
    );
    private static readonly Counter<long> Conflicts = Meter.CreateCounter<long>(
        "rsbd.conflicts",
        "{commit}",
        "Commits that lost to another writer."
    );
    private static readonly Histogram<double> Planning = Meter.CreateHistogram<double>(
        "rsbd.planning.duration",
        "ms",
        "Time to plan one chain."
    );
    private static readonly Histogram<int> BatchSize = Meter.CreateHistogram<int>(
        "rsbd.batch.size",
        "{request}",
        "Requests decided in one commit."
    );
    private static readonly Histogram<double> QueueDelay = Meter.CreateHistogram<double>(
        "rsbd.queue.delay",
        "s",
        "Time from queueing to handling."
    );

    public static Activity? StartRequest(Request request) =>
        Start("request", request.Pool)?.SetTag("rsbd.request.id", request.Id);

    public static Activity? Start(string name, string pool) => Source.StartActivity(name)?.SetTag("rsbd.pool", pool);

    public static void Answered(Status status) => Decisions.Add(1, Tag("status", status));

    public static void Conflicted() => Conflicts.Add(1);

    public static void Planned(Algorithm algorithm, TimeSpan time) =>
        Planning.Record(time.TotalMilliseconds, Tag("algorithm", algorithm));

    public static void Committed(int requests) => BatchSize.Record(requests);

    public static void Dequeued(TimeSpan delay) => QueueDelay.Record(Math.Max(0, delay.TotalSeconds));

    private static KeyValuePair<string, object?> Tag(string name, Enum value) => new(name, value.ToString().ToLowerInvariant());
}
