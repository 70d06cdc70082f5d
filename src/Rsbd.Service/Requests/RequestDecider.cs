using Rsbd.Service.Deciding;
using Rsbd.Service.Delivery;
using Rsbd.Service.Format;
using Rsbd.Service.Ledger;
using Rsbd.Service.Messages;
using Rsbd.Service.Preempting;
using Rsbd.Service.Settings;

namespace Rsbd.Service.Requests;

/// <summary>
/// Decides and commits a request, without answering it. Most take one round in the ledger. A round that changes nothing may call for
/// another:
/// <list type="bullet">
/// <item>The chain is of a gateway whose keys are not in hand, and they are read.</item>
/// <item>It was refused on the guess that its id is new, which only an insert would have tested.</item>
/// <item>It found no room, and its pre-emption was overtaken, or found none either.</item>
/// </list>
/// </summary>
internal sealed class RequestDecider(
    TableLedger ledger,
    GatewayRegister gateways,
    GatewayKeys keys,
    Preemptions preemptions,
    PlanningAllowance allowance,
    TimeProvider time
)
{
    /// <summary>A request whose pre-emption is overtaken this often is decided without one.</summary>
    private const int MostPreemptions = 20;

    public async Task<Committed<Result>> DecideAsync(Request request, DateTime sentAt, CancellationToken cancel)
    {
        if (request.ReplyTo is { } gateway && !await gateways.IsRegisteredAsync(gateway, cancel))
        {
            return new(await FromUnknownGatewayAsync(request, gateway, cancel));
        }

        var check = await keys.CheckAsync(request, cancel);
        var guess = request is { Action: RequestAction.Place, DryRun: false } ? RowGuess.Absent : null;
        for (var preemptionsLeft = MostPreemptions; ; guess = null)
        {
            var (known, mayPreempt) = (check, preemptionsLeft > 0);
            var operation = new Operation<Round>((now, stored) => Decide(now, stored, known, sentAt, mayPreempt));
            var committed = await ledger.RunAsync(request.Pool, operation with { Id = request.Id, Guess = guess }, cancel);
            switch (committed.Answer)
            {
                case Round.NeedsKeys(var stored):
                    check = await keys.WithOwnerAsync(check, stored, cancel);
                    break;
                case Round.NeedsRoom(var seen, var stored):
                    var preempted = await preemptions.RunAsync(request, seen, stored, cancel);
                    if (preempted.Committed is { Answer: { } answer } made)
                    {
                        return made.With(answer);
                    }

                    preemptionsLeft = preempted.HasNoRoom ? 0 : preemptionsLeft - 1;
                    break;
                case Round.Answered(var result, var restsOnGuess) when guess is null || !restsOnGuess:
                    return committed.With(result);
            }
        }
    }

    /// <summary>The answer to a request that may not even see what is stored of its id, or null.</summary>
    public async Task<Result?> KeyRefusalAsync(Request request, Pool? pool, Placement? stored, CancellationToken cancel) =>
        (await keys.WithOwnerAsync(await keys.CheckAsync(request, cancel), stored, cancel)).Refusal(pool, stored);

    /// <summary>Where another sender changes a chain, the answer goes to that sender, and its own gateway is owed the news.</summary>
    public static (Result, Change?) Outcome(Request request, Placement? stored, Decision decision)
    {
        var (answer, next) = decision;
        var owesResult = next?.ReplyTo != request.ReplyTo && next?.Revision != stored?.Revision;
        return (answer, next is null ? null : new Change.Put(next, owesResult));
    }

    /// <summary>A request that was decided before its gateway was removed still gets that decision, unless that had a key.</summary>
    private async Task<Result> FromUnknownGatewayAsync(Request request, string gateway, CancellationToken cancel)
    {
        var (pool, placement) = await ledger.ReadAsync(request.Pool, request.Id, cancel);
        var isOwn = placement?.ReplyTo == gateway && await KeyRefusalAsync(request, pool?.Pool, placement, cancel) is null;
        var unknown =
            $"replyTo names the gateway '{gateway}', which does not exist. An operator adds one with 'rsbd gateways add {gateway}'.";
        return (isOwn ? Decisions.Settled(pool?.Pool, placement, request) : null)
            ?? Result.Refusing(request, ReasonCodes.BadRequest, unknown);
    }

    private (Round, Change?) Decide(Snapshot? now, Placement? stored, KeyCheck known, DateTime sentAt, bool mayPreempt)
    {
        var (request, pool) = (known.Request, now?.Pool);
        if (keys.WithKnownOwner(known, stored) is not { } check)
        {
            return (new Round.NeedsKeys(stored!), null);
        }

        if (check.Refusal(pool, stored) is { } refusal)
        {
            return (new Round.Answered(refusal, RestsOnGuess: check.Refusal(pool: null, stored) is null), null);
        }

        (Round, Change?) With(double effort)
        {
            var decision = Decisions.Decide(pool, stored, request, sentAt, time.Now(), effort);
            if (mayPreempt && RequestPreemption.MayHelp(pool, stored, request, decision, effort))
            {
                return (new Round.NeedsRoom(now!, stored), null);
            }

            var (answer, change) = Outcome(request, stored, decision);
            var restsOnGuess = request.Types is not null && answer.Status == Status.Invalid;
            return (new Round.Answered(answer.Warned(check.Warnings(stored)), restsOnGuess), change);
        }

        return pool is null ? With(Effort.Full) : allowance.Spend(pool.Name, With);
    }

    private abstract record Round
    {
        public sealed record Answered(Result Result, bool RestsOnGuess) : Round;

        public sealed record NeedsKeys(Placement Stored) : Round;

        public sealed record NeedsRoom(Snapshot Seen, Placement? Stored) : Round;
    }
}
