using Rsbd.Service.Messages;

namespace Rsbd.Service.Deciding;

/// <summary>The answer to a request, and the placement to store before it is sent; null where nothing changes.</summary>
internal sealed record Decision(Result Answer, Placement? Next = null);

/// <summary>What each request does. A pure function of a pool, what is stored of the id, and the time.</summary>
internal static class Decisions
{
    /// <param name="pool">The pool that the request names, or null where there is none.</param>
    /// <param name="stored">What is remembered of its id.</param>
    /// <param name="sentAt">When it was queued: a renewal is judged by that, not by how long it waited.</param>
    /// <param name="effort">The share of its budget that a planner may spend.</param>
    public static Decision Decide(
        Pool? pool,
        Placement? stored,
        Request request,
        DateTime sentAt,
        DateTime now,
        double effort = Effort.Full
    )
    {
        if (Settled(pool, stored, request) is { } answer)
        {
            return new(answer);
        }

        // A renewal that was overtaken changes nothing. Nor does a late one: see IsPremature.
        var isLate = sentAt > stored?.ExpiresAt && !request.DryRun;
        if (request.Action == RequestAction.Renew && (sentAt < stored!.RenewalSentAt || isLate))
        {
            return new(stored.ToResult(request.Pool).Warned(request.Warnings));
        }

        if (request.Action == RequestAction.Update)
        {
            var update = Updates.Decide(pool!, stored!, request, now, effort);
            return request.DryRun ? new(AsDryRun(update.Answer)) : update;
        }

        var next = request.Action switch
        {
            RequestAction.Place => Place(pool!, request, now, effort),
            RequestAction.Release => Release(pool!, stored, request, now),
            _ when sentAt > stored!.ExpiresAt => Expire(stored, now),
            _ => Renew(pool!.WithServices(stored), request, now) with { RenewalSentAt = sentAt },
        };
        var result = next.ToResult(request.Pool);
        return request.DryRun ? new(AsDryRun(result)) : new(result.Warned(DidNothing(next, request)), next);
    }

    /// <summary>
    /// Whether the answer to a renewal must not be sent yet. The renewal came after its lease's end, and changed nothing, since
    /// it may have overtaken one that came in time. It is to be decided again once the lease has ended or been renewed.
    /// </summary>
    public static bool IsPremature(Request request, DateTime sentAt, Result answer) =>
        request.Action == RequestAction.Renew && sentAt > answer.ExpiresAt;

    /// <summary>The answer to a request that needs no change and no planning, or null for any other.</summary>
    public static Result? Settled(Pool? pool, Placement? stored, Request request)
    {
        if (pool is null)
        {
            return Result.Refusing(
                request,
                ReasonCodes.UnknownPool,
                $"There is no pool '{request.Pool}'. An operator creates one with 'rsbd sites import FILE'."
            );
        }

        if (stored is null)
        {
            return request.Action is RequestAction.Renew or RequestAction.Update
                ? Result.Refusing(
                    request,
                    ReasonCodes.UnknownId,
                    $"There is no placement with this id to {(request.Action == RequestAction.Renew ? "renew" : "update")}: it is not placed yet, or ended more than 14 days ago."
                )
                : pool.Catalogue.Refusal(request);
        }

        if (stored.TokenHash is { } hash && !Token.AreSame(hash, request.TokenHash))
        {
            return Result.Refusing(request, ReasonCodes.BadToken, "This id has a token, which the request does not carry.");
        }

        var current = stored.ToResult(request.Pool).Warned([.. request.Warnings, .. DidNothing(stored, request)]);
        return request.Action switch
        {
            RequestAction.Update when stored.IsLive => Updates.Settled(stored, request) is not { } decided
                ? pool.Catalogue.Refusal(request)
            : request.DryRun ? AsDryRun(decided)
            : decided,
            RequestAction.Place
                when FirstPlace.AsPlaced(stored) is { } placed
                    && Difference(pool, placed, Version1Requests.AsFirstRead(request, stored)) is { } field => Result.Refusing(
                request,
                ReasonCodes.IdConflict,
                $"This id was already used for a request that differs in {field}. Use a new id."
            ),
            RequestAction.Place when request.DryRun => AsDryRun(current)
                .Warned(["This id is already decided, so this is its present state."]),
            RequestAction.Renew when stored.IsLive && stored.ExpiresAt is null && request.LeaseSeconds is null => Result.Refusing(
                request,
                ReasonCodes.BadRequest,
                "leaseSeconds is missing, and the placement has no lease to renew; it stays until it is released."
            ),
            _ => request.Action == RequestAction.Place || !stored.IsLive ? current : null,
        };
    }

    public static Placement Expire(Placement live, DateTime now) =>
        live.Revised(Cause.Expired, now)
            .Ended(
                Status.Expired,
                new(ReasonCodes.LeaseExpired, $"The lease ran out at {live.ExpiresAt:u} and was not renewed."),
                now
            ) with
        {
            Warnings = [],
        };

    /// <summary>Says so where an answer's status alone would let a request that did nothing pass for one that worked.</summary>
    private static string[] DidNothing(Placement placement, Request request) =>
        (request.Action, placement) switch
        {
            (RequestAction.Release, { Chain: null }) =>
            [
                $"Nothing was freed: nothing was placed under this id in the pool '{request.Pool}'. Check the pool and the id. A place of this id will now be ignored there.",
            ],
            (RequestAction.Release, { Status: Status.Rejected }) =>
            [
                $"Nothing was freed: this id was rejected in the pool '{request.Pool}'.",
            ],
            (RequestAction.Update, { IsLive: false }) =>
            [
                "Nothing was updated: this id has ended. Place the chain under a new id.",
            ],
            (RequestAction.Place, { Status: Status.Released or Status.Expired }) =>
            [
                "Nothing was placed: this id has ended, and is remembered for 14 days. Use a new id.",
            ],
            _ => [],
        };

    private static Placement Place(Pool pool, Request request, DateTime now, double effort)
    {
        var asked = new Placement
        {
            Id = request.Id,
            Status = Status.Accepted,
            At = now,
            Cause = Cause.Placed,
            Chain = request.Chain,
            Types = Catalogue.UsesOf(request),
            Algorithm = request.Algorithm ?? pool.Settings.Algorithm,
            NamedAlgorithm = request.Algorithm is not null,
            IsPinned = request.Pinned == true,
            ReplyTo = request.ReplyTo,
            TokenHash = request.TokenHash,
            LeaseSeconds = request.LeaseSeconds,
            ExpiresAt = request.LeaseSeconds is { } seconds ? now.AddSeconds(seconds) : null,
            Warnings = [.. request.Warnings],
        };
        var (placed, failure, warnings) = ChainPlanner.Place(pool, pool.Catalogue.Resolve(asked), effort);
        failure ??= pool.Customers.OverQuota(null, placed!);
        return failure is not null
            ? asked.Ended(Status.Rejected, failure, now) with
            {
                Cause = Cause.Rejected,
                Warnings = warnings,
            }
            : Handover.First(pool, placed!, now);
    }

    /// <summary>A release that overtakes its place leaves a marker, which that place then finds.</summary>
    private static Placement Release(Pool pool, Placement? live, Request request, DateTime now)
    {
        var before =
            live
            ?? new Placement
            {
                Id = request.Id,
                Status = Status.Released,
                Revision = pool.Settings.RestoredRevision,
                ReplyTo = request.ReplyTo,
            };
        return Revised(before, request, Cause.Released, now).Ended(Status.Released, null, now);
    }

    /// <summary>The next revision. The request's token is the stored one, or the first that the id is given.</summary>
    private static Placement Revised(Placement stored, Request request, Cause cause, DateTime now) =>
        stored.Revised(cause, now) with
        {
            TokenHash = request.TokenHash,
            Warnings = [.. request.Warnings],
        };

    private static Placement Renew(Placement live, Request request, DateTime now) =>
        Revised(live, request, Cause.Renewed, now) with
        {
            RenewedSeconds = request.LeaseSeconds ?? live.RenewedSeconds,
            ExpiresAt = now.AddSeconds(request.LeaseSeconds ?? live.RenewedSeconds ?? live.LeaseSeconds!.Value),
        };

    /// <summary>
    /// The first field in which a place differs from the one stored. Naming the algorithm that would be used anyway is no
    /// difference.
    /// </summary>
    private static string? Difference(Pool pool, Placement stored, Request request) =>
        stored.Chain is null ? null
        : stored.Chain.Target != request.Chain!.Target ? "reliability"
        : !Equals(stored.Chain.Selector, request.Chain.Selector) ? "selector"
        : stored.Chain.Near != request.Chain.Near ? "near"
        : !Catalogue.HasSameVnfs(request, stored) ? "vnfs"
        : (request.Algorithm ?? (stored.NamedAlgorithm ? pool.Settings.Algorithm : stored.Algorithm)) != stored.Algorithm
            ? "algorithm"
        : stored.IsPinned != (request.Pinned == true) ? "pinned"
        : stored.LeaseSeconds != request.LeaseSeconds ? "leaseSeconds"
        : stored.ReplyTo != request.ReplyTo ? "replyTo"
        : null;

    public static Result AsDryRun(Result result) =>
        result with
        {
            Status = result.Status == Status.Accepted ? Status.Planned : result.Status,
            Revision = null,
            At = null,
            Cause = null,
            ExpiresAt = null,
        };
}
