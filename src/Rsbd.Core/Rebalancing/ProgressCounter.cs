namespace Rsbd.Core.Rebalancing;

/// <summary>Counts the chains planned, for a progress bar, and stops the work when it is cancelled.</summary>
/// <param name="expected">About how many plans the whole rebalance takes.</param>
/// <param name="progress">Gets the share done.</param>
internal sealed class ProgressCounter(double expected, Action<double>? progress, CancellationToken cancel)
{
    private long _plans;

    public void Tick()
    {
        cancel.ThrowIfCancellationRequested();
        if (++_plans % 64 == 0)
        {
            progress?.Invoke(Math.Min(0.99, _plans / expected));
        }
    }
}
