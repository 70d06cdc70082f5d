using Rsbd.Service.History;
using Rsbd.Service.Ledger;
using Rsbd.Service.Messages;

namespace Rsbd.Operations;

/// <summary>A chain that gives room up to a request. Its JSON is the tool's.</summary>
/// <param name="Cause">It is moved aside, or pre-empted.</param>
/// <param name="Status">As that leaves it, before any repair.</param>
/// <param name="Message">As its history would say.</param>
internal sealed record Displaced(string Id, string? Gateway, Cause Cause, Status Status, string Message);

/// <summary>What a request would be answered, and whose room it would take.</summary>
/// <param name="Request">Null where it could not be read.</param>
internal sealed record RequestTrial(Request? Request, Result Answer, IReadOnlyList<Displaced> Displaced)
{
    /// <summary>Decides it on the copy, where its plan then keeps its room.</summary>
    public static RequestTrial Of(PoolCopy copy, Request request)
    {
        var displaced = new List<Displaced>();
        void Note(Transaction commit) =>
            displaced.AddRange(
                from happened in commit.ToHistory()?.Events ?? []
                where happened.Chain?.For == request.Id
                select new Displaced(
                    happened.Chain!.Id,
                    happened.Gateway,
                    happened.Cause,
                    happened.Chain.After!.Status,
                    ChainEvents.Sentence(happened)
                )
            );

        copy.Service.Ledger.Committed += Note;
        var answer = copy.Decide(request);
        copy.Service.Ledger.Committed -= Note;
        return new(request, answer, displaced);
    }
}
