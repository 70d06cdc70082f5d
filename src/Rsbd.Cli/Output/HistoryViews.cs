using Rsbd.Service.History;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Output;

/// <summary>A pool's events, for people or for programs.</summary>
internal static class HistoryViews
{
    public static string Start(DateTime? since) =>
        since is null
            ? "The pool has no history yet. That starts at its upgrade, which is its first change under this version, such as a placement or a new setting."
            : $"The pool's history starts at {since:u}. Anything earlier came before its creation or upgrade, or is past --history-days.";

    /// <param name="namesChain">False where all of the events are one chain's.</param>
    public static void Event(this Terminal terminal, DateTime at, PoolEvent happened, bool isNewDay, bool namesChain)
    {
        var (chain, after) = (happened.Chain, happened.Chain?.After);
        var message = chain is null ? happened.Why : ChainEvents.Sentence(happened);
        terminal.Record(
            new
            {
                At = at,
                happened.Cause,
                Message = message,
                chain?.Id,
                chain?.Revision,
                Site = happened.Site?.Id,
                happened.Gateway,
                after?.Status,
                after?.Cost,
                Instances = after?.Instances.Select(entry => new ResultEntry(
                    after.Vnfs[entry.Vnf],
                    entry.Site,
                    entry.Count,
                    entry.Primary
                )),
                Held = after?.Held?.Select(held => new HeldEntry(
                    after.Vnfs[held.Vnf],
                    held.Site,
                    held.Count,
                    held.Why,
                    held.Until
                )),
            }
        );

        var cause = Words.Of(happened.Cause);
        var subject = chain is not null && namesChain ? $"{chain.Id} " : "";
        terminal.Say(isNewDay ? $"{at:yyyy-MM-dd}, in UTC" : null, $"  {at:HH:mm:ss} {subject}{cause}: {message}");
    }
}
