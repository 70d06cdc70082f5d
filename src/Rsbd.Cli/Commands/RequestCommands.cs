using System.CommandLine;
using Rsbd.Cli.Gateway;
using Rsbd.Cli.Output;
using Rsbd.Service.Decoding;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Commands;

/// <summary>The commands that act as a gateway: they send requests through the queue.</summary>
internal static class RequestCommands
{
    public const string KeyVariable = "RSBD_GATEWAY_KEY";

    private static readonly Argument<string> Id = new("ID") { Description = "The placement's id" };
    private static readonly Argument<string?> IdOrNone = new("ID")
    {
        Description = "The placement's id, unless --gateway is given",
        Arity = ArgumentArity.ZeroOrOne,
    };
    private static readonly Option<bool> Wait = new("--wait")
    {
        Description = "Wait for the answers and show them. Other readers still get theirs",
    };
    private static readonly Option<bool> AlwaysWaits = new("--wait") { Hidden = true };
    private static readonly Option<bool> DryRun = new("--dry-run")
    {
        Description = "Plan each request, reserve nothing, and wait for the answers",
    };
    private static readonly Option<bool> Base64 = new("--base64") { Description = "Send in Base64, and not as plain JSON" };
    private static readonly Option<bool> Force = new("--force")
    {
        Description = "Release as the operator, straight in the table, whatever the token or key",
    };
    private static readonly Option<string> Timeout = new("--timeout")
    {
        Description =
            $"Give up after this long without an answer [default: {Submitter.LocalWaitSeconds}, and {Submitter.AzureWaitSeconds} on Azure]",
        HelpName = "SECONDS",
    };
    private static readonly Option<string> Token = new("--token")
    {
        Description = "The placement's token, if it has one [default: RSBD_TOKEN]",
        HelpName = "SECRET",
    };
    private static readonly Option<string> Lease = new("--lease-seconds")
    {
        Description = "The new lease [default: the last one]",
        HelpName = "SECONDS",
    };

    public static ToolCommand Submit() =>
        new ToolCommand(
            "submit",
            "Send requests through the queue, as a gateway does.",
            "rsbd submit samples/requests.jsonl --wait"
        )
        {
            PlanCommand.Requests,
            Wait,
            DryRun,
            Timeout,
            Base64,
            CommonOptions.Encoding,
        }
            .OnPool()
            .Runs(SubmitAsync);

    public static ToolCommand Release() =>
        new ToolCommand("release", "Release a placement, and wait for the answer.", "rsbd release cam-17")
        {
            IdOrNone,
            Token,
            Force,
            GatewayRelease.Gateway,
            GatewayRelease.DryRun,
            Timeout,
            Base64,
            AlwaysWaits,
        }
            .OnPool()
            .Runs(ReleaseAsync);

    public static ToolCommand Renew() =>
        new ToolCommand("renew", "Renew a placement's lease, and wait for the answer.", "rsbd renew cam-17 --lease-seconds 3600")
        {
            Id,
            Lease,
            Token,
            Timeout,
            Base64,
            AlwaysWaits,
        }
            .OnPool()
            .Runs(RenewAsync);

    /// <summary>It is done whichever way the id ended, since nothing is held.</summary>
    private static async Task<int> ReleaseAsync(CommandContext context)
    {
        var id = context.Find(IdOrNone);
        if (id is null == context.Get(GatewayRelease.Gateway) is null)
        {
            throw new BadInputException("Give either a placement's ID or --gateway NAME, as in 'rsbd release cam-17'.");
        }

        if (id is null)
        {
            await GatewayRelease.RunAsync(context, isForced: context.Get(Force));
            return ExitCodes.Done;
        }

        if (context.Get(GatewayRelease.DryRun))
        {
            throw new BadInputException(
                "--dry-run goes with --gateway. 'rsbd placements show ID' shows what one release would free."
            );
        }

        Result[] answer = context.Get(Force)
            ? [await context.Admin.Placements.ReleaseAsync(context.Pool, id, context.Cancel)]
            : await AskAsync(context, [About(context, id, RequestAction.Release)]);
        return Judge(context, answer[0], Status.Released, Status.Expired, Status.Rejected);
    }

    private static async Task<int> RenewAsync(CommandContext context)
    {
        var request = About(context, context.Get(Id), RequestAction.Renew) with
        {
            LeaseSeconds = context.Whole(Lease, 1, MessageLimits.LeaseSeconds),
        };
        return Judge(context, (await AskAsync(context, [request]))[0], Status.Accepted, Status.Degraded);
    }

    private static int Judge(CommandContext context, Result answer, params Status[] done)
    {
        var code = context.Terminal.Answers([(null, answer)]);
        return done.Contains(answer.Status) ? ExitCodes.Done : Math.Max(code, ExitCodes.Negative);
    }

    private static async Task<int> SubmitAsync(CommandContext context)
    {
        var entries = context.ReadRequests(context.Get(PlanCommand.Requests)).Entries;
        Request[] requests =
        [
            .. entries
                .Select(entry => entry.Request)
                .OfType<Request>()
                .Select(request =>
                    request with
                    {
                        DryRun = request.DryRun || context.Get(DryRun),
                        GatewayKey = request.GatewayKey ?? KeyFromEnvironment(),
                    }
                ),
        ];
        if (Array.Find(requests, request => request is { DryRun: true, Chain: null }) is { } change)
        {
            throw new BadInputException(
                $"--dry-run goes with the action place or update alone, and '{change.Id}' is a {Words.Of(change.Action)}. Nothing was sent."
            );
        }

        if (context.Get(Wait) || context.Get(DryRun))
        {
            var answers = new Queue<Result>(await AskAsync(context, requests));
            var lackedKey = answers.Any(answer => answer.Reason?.Code == ReasonCodes.BadGatewayKey);
            var wasRejected = answers.Any(answer => answer is { Status: Status.Rejected, Revision: not null });
            var code = context.Terminal.Answers([
                .. entries.Select(entry => (entry.Request, entry.Refusal?.ToResult() ?? answers.Dequeue())),
            ]);
            context.Terminal.Say(
                lackedKey ? $"The tool sends the key in {KeyVariable}, with each request that has no gatewayKey." : null
            );
            context.Terminal.Say(wasRejected ? "A rejected id is not planned again. To try again, use a new id." : null);
            return code;
        }

        await SubmitterOf(context).SendAsync(requests, context.Cancel);
        foreach (var request in requests)
        {
            context.Terminal.Record(
                new
                {
                    request.Id,
                    request.Pool,
                    Sent = true,
                }
            );
        }

        context.Terminal.Say(
            $"Sent {Words.Count(requests.Length, "request")}. The answers come on the result queue; --wait shows them here."
        );
        context.Terminal.Note(requests.SelectMany(IgnoredLimits.Of));
        return context.Terminal.Answers([
            .. entries.Where(entry => entry.Request is null).Select(entry => (entry.Request, entry.Refusal!.ToResult())),
        ]);
    }

    private static Task<Result[]> AskAsync(CommandContext context, Request[] requests) =>
        SubmitterOf(context)
            .AskAsync(
                requests,
                context.Whole(Timeout, 1, 86_400) is { } seconds ? TimeSpan.FromSeconds(seconds) : null,
                context.Cancel
            );

    /// <summary>There is no option for it, since other users of a machine can read a command line.</summary>
    private static Token? KeyFromEnvironment() =>
        Environment.GetEnvironmentVariable(KeyVariable) is { Length: > 0 } key ? new(key) : null;

    private static Submitter SubmitterOf(CommandContext context) =>
        new(context.Admin.Storage) { InBase64 = context.Get(Base64), Tell = context.Terminal.Warn };

    /// <summary>A request with no chain, checked as the service will check it.</summary>
    private static Request About(CommandContext context, string id, RequestAction action)
    {
        var token = context.Get(Token) ?? Environment.GetEnvironmentVariable("RSBD_TOKEN");
        var request = new Request
        {
            Id = id,
            Pool = context.Pool,
            Action = action,
            Token = token is null ? null : new(token),
            GatewayKey = KeyFromEnvironment(),
        };
        return RequestDecoder.Decode(RequestEncoder.Encode(request)) is var decoded && decoded.Refusal is { } refusal
            ? throw new BadInputException(refusal.Message)
            : decoded.Request!;
    }
}
