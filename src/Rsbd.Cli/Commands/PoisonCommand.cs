using System.CommandLine;
using Rsbd.Cli.Output;
using Rsbd.Service.Delivery;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Commands;

internal static class PoisonCommand
{
    private static readonly Argument<string[]> Ids = new("MESSAGE")
    {
        Description = "Message ids from 'rsbd poison list'",
        DefaultValueFactory = _ => [],
    };
    private static readonly Option<bool> All = new("--all") { Description = "Every kept request" };

    public static Verb Create(Terminal terminal) =>
        new("poison", "Manage requests that failed on every delivery.", "rsbd poison list")
        {
            new Verb("list", "List the kept requests.", "rsbd poison list").OnStorage().Does(terminal, ListAsync),
            new Verb(
                "resend",
                "Have the app handle kept requests again. Each leaves the list once it is answered.",
                "rsbd poison resend --all"
            )
            {
                Ids,
                All,
            }
                .OnStorage()
                .Does(terminal, call =>
                    EachAsync(
                        call,
                        "Sent again",
                        kept => kept.Request is not null,
                        id => new UpkeepJob(Resend: id).SendAsync(call.Service.Storage, call.Cancel)
                    )
                ),
            new Verb("drop", "Forget kept requests.", "rsbd poison drop --all") { Ids, All }
                .OnStorage()
                .Does(terminal, call =>
                    EachAsync(call, "Dropped", _ => true, id => call.Service.Kept.DropAsync(id, call.Cancel))
                ),
        };

    private static async Task ListAsync(Call call) =>
        call.Terminal.List(
            await call
                .Service.Kept.ListAsync(call.Cancel)
                .Select(kept => new
                {
                    kept.MessageId,
                    kept.KeptAt,
                    kept.Request?.Id,
                    kept.Request?.Pool,
                    kept.Request?.Action,
                })
                .ToListAsync(call.Cancel),
            "No kept requests.",
            ["Message", "Kept since", "Id", "Pool", "Action"],
            kept =>
                [
                    kept.MessageId,
                    $"{kept.KeptAt:u}",
                    kept.Id,
                    kept.Pool,
                    kept.Action is { } action ? Words.Of(action) : "unreadable",
                ]
        );

    private static async Task EachAsync(Call call, string done, Func<KeptRequest, bool> applies, Func<string, Task> act)
    {
        var ids = call.Get(Ids);
        var kept = await call
            .Service.Kept.ListAsync(call.Cancel)
            .Where(applies)
            .Select(kept => kept.MessageId)
            .ToListAsync(call.Cancel);
        if (call.Get(All) == ids.Length > 0)
        {
            throw new BadInputException("Give either message ids or --all.");
        }

        if (ids.Except(kept).FirstOrDefault() is { } unknown)
        {
            throw new BadInputException(
                $"No readable request is kept under the message id '{unknown}'. 'rsbd poison list' shows them."
            );
        }

        IReadOnlyList<string> chosen = call.Get(All) ? kept : ids;
        foreach (var id in chosen)
        {
            await act(id);
            call.Terminal.Record(new { MessageId = id });
        }

        call.Terminal.Say($"{done}: {Words.Count(chosen.Count, "request")}.");
    }
}
