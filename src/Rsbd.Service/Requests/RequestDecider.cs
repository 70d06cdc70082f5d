using Rsbd.Service.Deciding;
using Rsbd.Service.Delivery;
using Rsbd.Service.Ledger;
using Rsbd.Service.Messages;
using Rsbd.Service.Settings;

namespace Rsbd.Service.Requests;

/// <summary>Decides and commits a request, without answering it.</summary>
internal sealed class RequestDecider(TableLedger ledger, GatewayRegister gateways, PlanningAllowance allowance, TimeProvider time)
{
    public async Task<Committed<Result>> DecideAsync(Request request, DateTime sentAt, CancellationToken cancel)
    {
        if (request.ReplyTo is not { } gateway || await gateways.IsRegisteredAsync(gateway, cancel))
        {
            var guess = request is { Action: RequestAction.Place, DryRun: false } ? RowGuess.Absent : null;
            var operation = new Operation<Result>((snapshot, stored) => Decide(snapshot?.Pool, stored, request, sentAt));
            var decided = await ledger.RunAsync(request.Pool, operation with { Id = request.Id, Guess = guess }, cancel);

            // Only an insert tests the guess that the id is new, and a refusal inserts nothing.
            return guess is not null && request.Types is not null && decided.Answer.Status == Status.Invalid
                ? await ledger.RunAsync(request.Pool, operation with { Id = request.Id }, cancel)
                : decided;
        }

        // A request that was decided before its gateway was removed still gets that decision.
        var (pool, placement) = await ledger.ReadAsync(request.Pool, request.Id, cancel);
        var earlier = placement?.ReplyTo == gateway ? Decisions.Settled(pool?.Pool, placement, request) : null;
        var unknown =
            $"replyTo names the gateway '{gateway}', which does not exist. An operator adds one with 'rsbd gateways add'.";
        return new(earlier ?? Result.Refusing(request, ReasonCodes.BadRequest, unknown));
    }

    /// <summary>Where another sender changes a chain, the answer goes to that sender, and its own gateway is owed the news.</summary>
    public static (Result, Change?) Outcome(Request request, Placement? stored, Decision decision)
    {
        var (answer, next) = decision;
        var owesResult = next?.ReplyTo != request.ReplyTo && next?.Revision != stored?.Revision;
        return (answer, next is null ? null : new Change.Put(next, owesResult));
    }

    private (Result, Change?) Decide(Pool? pool, Placement? stored, Request request, DateTime sentAt)
    {
        Decision With(double effort) => Decisions.Decide(pool, stored, request, sentAt, time.Now(), effort);

        return Outcome(request, stored, pool is null ? With(Effort.Full) : allowance.Spend(pool.Name, With));
    }
}
