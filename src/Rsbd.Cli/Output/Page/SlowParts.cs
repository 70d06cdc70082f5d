using System.Collections.Concurrent;
using Rsbd.Operations;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Output;

/// <summary>Works out the parts of a pool's page that can be slow, side by side, and gives up on those that its time does not allow.</summary>
internal sealed class SlowParts(AdminClient admin, PageFacts quick)
{
    private string Pool => quick.Pool.Name;

    public async Task<PageFacts> AddAsync(TimeSpan allowed, CancellationToken cancel)
    {
        using var timer = new CancellationTokenSource(allowed);
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(timer.Token, cancel);
        var stop = limit.Token;

        async Task<T?> InTimeAsync<T>(Func<Task<T>> work)
        {
            try
            {
                return await Task.Run(work, stop).WaitAsync(stop);
            }
            catch (OperationCanceledException) when (!cancel.IsCancellationRequested)
            {
                return default;
            }
        }

        // Each reads its own span of the history, so that a long history costs the page only the timeline, which needs all of it.
        var statement = InTimeAsync(() => admin.Records.StatementAsync(Pool, quick.Month.From, quick.Now, TimeSpan.Zero, stop));
        var outages = InTimeAsync(() => OutagesAsync(stop));
        var events = InTimeAsync(() => EventsAsync(stop));
        var ended = InTimeAsync(() => admin.Images.EndedAsync(Pool, stop));

        // The top of the page needs the what-ifs, so the rebalance gets only what they leave.
        var forecasts = new ConcurrentBag<DomainForecast>();
        await InTimeAsync(async () =>
        {
            await Forecast.OfEachDomainAsync(PoolCopy.Of(quick.Image, quick.Now), forecasts.Add, stop);
            return true;
        });
        return quick with
        {
            Forecasts = DomainForecast.WorstFirst(forecasts),
            Rebalance = await InTimeAsync(() => admin.Rebalances.PlanAsync(new(quick.Pool, quick.Image.Live), new(), null, stop)),
            Statement = await statement,
            Outages = await outages,
            Events = await events,
            Rejected = (await ended)?.FindAll(placement => placement.Status == Status.Rejected),
        };
    }

    private async Task<OutageLog> OutagesAsync(CancellationToken cancel)
    {
        var everything = new AlsoCounted(Maintenance: true, Holds: true);
        return (
            await admin.Records.OutagesAsync(
                quick.Image.Snapshot,
                new(quick.Now - PageFacts.Recent, quick.Now),
                everything,
                cancel
            )
        ).Log;
    }

    private async Task<ILookup<string, (DateTime At, Service.History.PoolEvent Event)>> EventsAsync(CancellationToken cancel)
    {
        var live = quick.Image.Live.Select(chain => chain.Id).ToHashSet();
        var since = quick.Image.Snapshot.Head.HistoryKeptSince(quick.Now) ?? quick.Now;
        return await admin
            .Records.HistoryAsync(Pool, since, new(null, null, null, quick.Now - PageFacts.Recent, null), cancel)
            .Where(one => one.Event.Chain is { } chain && live.Contains(chain.Id))
            .ToLookupAsync(one => one.Event.Chain!.Id, cancellationToken: cancel);
    }
}
