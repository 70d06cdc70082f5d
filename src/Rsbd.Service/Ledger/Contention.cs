using Azure;
using Azure.Data.Tables;
using Rsbd.Service.Format;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Ledger;

/// <summary>What a host has seen of a pool's other writers. It decides speed and fairness only: safety rests on ETags.</summary>
internal enum ContentionState
{
    /// <summary>The last read of the head showed no other writer. The host commits at once, without reading first.</summary>
    Alone,

    /// <summary>
    /// The last read of the head showed a commit that the host had not made. The host reads the head before it decides, and
    /// gathers small groups into fewer commits, since each commit makes every other host catch up.
    /// </summary>
    Shared,

    /// <summary>
    /// The host has lost every commit for seconds, as a slow planner does beside quick ones. It claims the next turn by
    /// marking the head, which takes no planning and so soon succeeds, and the others hold back until the next commit.
    /// </summary>
    Starved,
}

/// <summary>Tracks one host's <see cref="ContentionState"/> in one pool, and makes and honours claims to the next turn.</summary>
internal sealed class Contention(TableClient table, PoolReader reader, TimeProvider time)
{
    /// <summary>Among equals chance is fair enough, and earlier claims would only add writes.</summary>
    private static readonly TimeSpan StarvedAfter = TimeSpan.FromSeconds(4);

    /// <summary>
    /// Longer than a group takes to plan and commit. A claimant that dies delays the others once, by this much.
    /// </summary>
    private static readonly TimeSpan TurnLength = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(40);

    private bool _hasMetOthers;
    private long? _losingSince;

    /// <summary>The last claim that needs no waiting for: this host's own, or one that outstayed its turn.</summary>
    private ETag _spentClaim;

    public ContentionState State =>
        _losingSince is { } since && time.GetElapsedTime(since) >= StarvedAfter ? ContentionState.Starved
        : _hasMetOthers ? ContentionState.Shared
        : ContentionState.Alone;

    public void OnHeadRead(bool showedOtherWriter) => _hasMetOthers = showedOtherWriter;

    public void OnCommitLost() => _losingSince ??= time.GetTimestamp();

    public void OnGroupFinished() => _losingSince = null;

    /// <summary>Waits out another host's turn, or claims one where this host is starved.</summary>
    /// <returns>False where it did either, after which the head must be read again.</returns>
    public async Task<bool> TakeTurnAsync(Head head)
    {
        if (head.IsClaimed && head.ETag != _spentClaim)
        {
            await WaitOutClaimAsync(head);
            return false;
        }

        if (State == ContentionState.Starved)
        {
            await TryClaimAsync(head);
            return false;
        }

        return true;
    }

    /// <returns>Whether the next turn is this host's.</returns>
    public async Task<bool> TryClaimAsync(Head head)
    {
        var claim = (head with { Seq = head.Seq + 1, IsClaimed = true }).ToRow(reader.Partition);
        if (await table.TryWriteAsync(claim, head.ETag, CancellationToken.None) is not { } claimed)
        {
            return false;
        }

        _spentClaim = claimed;
        _losingSince = null;
        return true;
    }

    private async Task WaitOutClaimAsync(Head claimed)
    {
        var start = time.GetTimestamp();
        while (time.GetElapsedTime(start) < TurnLength && (await reader.HeadAsync(CancellationToken.None))?.ETag == claimed.ETag)
        {
            await Task.Delay(PollInterval, time);
        }

        _spentClaim = claimed.ETag;
    }
}
