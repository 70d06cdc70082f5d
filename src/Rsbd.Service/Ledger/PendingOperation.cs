using Rsbd.Service.Deciding;
using Rsbd.Service.Format;

namespace Rsbd.Service.Ledger;

/// <summary>An operation that waits for its commit.</summary>
internal abstract class PendingOperation
{
    public required IReadOnlyList<string> Ids { get; init; }

    /// <summary>The operation's guess, until a commit shows that some guess in its group was wrong.</summary>
    public RowGuess? Guess { get; set; }

    public bool CreatesPool { get; init; }

    /// <summary>What its last <see cref="Decide"/> asked for.</summary>
    public Change? Change { get; protected set; }

    public bool AskedForRepairs { get; set; }

    /// <summary>It has been answered, has failed, or was cancelled.</summary>
    public abstract bool IsOver { get; }

    public abstract void Decide(Snapshot? snapshot, Placement?[] stored);

    /// <summary>Hands over the answer of the last <see cref="Decide"/>.</summary>
    /// <returns>False where its caller has left.</returns>
    public abstract bool Complete(OwedRow? owed);

    public abstract void Fail(Exception error);
}

internal sealed class PendingOperation<T>(GroupOperation<T> operation) : PendingOperation
{
    private readonly TaskCompletionSource<Committed<T>> _done = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private T? _answer;
    private Exception? _error;

    public override bool IsOver => _done.Task.IsCompleted;

    /// <summary>Cancelling withdraws the operation, unless its commit is already under way.</summary>
    public async Task<Committed<T>> WaitAsync(CancellationToken cancel)
    {
        await using var withdrawal = cancel.Register(() => _done.TrySetCanceled(cancel));
        return await _done.Task;
    }

    public override void Decide(Snapshot? snapshot, Placement?[] stored)
    {
        try
        {
            (_answer, Change) = operation.Decide(snapshot, stored);
            _error = null;
        }
        catch (Exception error)
        {
            // An error is an answer too: it may rest on a stale snapshot, so it waits for the commit like any other.
            _error = error;
            Change = null;
        }
    }

    public override bool Complete(OwedRow? owed) =>
        _error is null
            ? _done.TrySetResult(
                new(_answer!)
                {
                    MadeChange = Change is not null,
                    AskedForRepairs = AskedForRepairs,
                    Owed = owed,
                }
            )
            : _done.TrySetException(_error);

    public override void Fail(Exception error) => _done.TrySetException(error);
}
