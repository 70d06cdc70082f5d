using System.Collections.Concurrent;
using System.CommandLine;
using Rsbd.Cli.Output;
using Rsbd.Operations;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Commands;

/// <summary>One run of <c>rsbd whatif</c>. It makes the scenario's changes on a copy, and then asks at most one further question there.</summary>
internal sealed class WhatIfCommand(CommandContext context, Scenario scenario, PoolCopy copy)
{
    private static readonly Option<string> Place = new("--place")
    {
        Description = "Try these requests in turn, and name the chains that they would pre-empt",
        HelpName = "FILE",
    };

    private static readonly Option<bool> EachDomain = new("--each-domain")
    {
        Description = "Lose each fault domain in turn, and list them, worst first",
    };

    private static readonly Option<string> Outages = new("--outages")
    {
        Description =
            $"Play this file of outages over today's chains, and give the statement. It is CSV, Excel or JSON, {OutageOptions.Columns}",
        HelpName = "FILE",
    };

    private static Option[] OfOutages => [.. OutageOptions.All, StatementCommand.Failover];

    private Terminal Terminal => context.Terminal;

    public static ToolCommand Create() =>
        new ToolCommand(
            "whatif",
            "Show what a failure, a drain, other sites or other settings would do, on a copy of the pool. It changes nothing.",
            "rsbd whatif --lose west/substation-1 --drain quay"
        )
            .With([.. ScenarioOptions.All, Place, EachDomain, Outages, .. OfOutages, CommonOptions.All, CommonOptions.Encoding])
            .OnPool()
            .Runs(RunAsync);

    private static async Task<int> RunAsync(CommandContext context)
    {
        Option[] questions = [.. new Option[] { Place, EachDomain, Outages }.Where(context.Has)];
        if (questions.Length > 1)
        {
            throw new BadInputException($"Give only one of {string.Join(" and ", questions.Select(option => option.Name))}.");
        }

        if (!context.Has(Outages) && Array.Find([.. OfOutages, .. SettingOptions.OfReports], context.Has) is { } idle)
        {
            throw new BadInputException($"{idle.Name} goes with --outages FILE.");
        }

        var scenario = ScenarioOptions.Read(context);
        var image = await context.Admin.Images.ReadAsync(context.Pool, context.Cancel);
        context.Terminal.Note(ForecastViews.Notes(image.Pool, scenario, isBacktest: context.Has(Outages)));
        var run = new WhatIfCommand(context, scenario, PoolCopy.Of(image, context.Admin.Images.Now));
        return await (
            questions switch
            {
                [] => run.ChangeAsync(),
                _ when context.Has(Place) => run.PlaceAsync(),
                _ when context.Has(EachDomain) => run.LoseEachDomainAsync(),
                _ => run.BacktestAsync(),
            }
        );
    }

    private static int CodeFor(Forecast forecast) => forecast.After.Counts.AreWell() ? ExitCodes.Done : ExitCodes.Negative;

    private Task<Forecast> ApplyAsync() =>
        Terminal.WithProgressIfLongAsync("Repairing the copy", _ => Forecast.OfAsync(copy, scenario, context.Cancel));

    private async Task<int> ChangeAsync()
    {
        var unchanged = copy.Fork();
        var forecast = await ApplyAsync();
        SecondChances? chances = null;
        if (context.Has(ScenarioOptions.Sites))
        {
            var ended = await context.Admin.Images.EndedAsync(context.Pool, context.Cancel);
            chances = await Terminal.WithProgressIfLongAsync(
                "Trying the rejected requests",
                progress => Task.Run(() => SecondChances.Of(unchanged, copy, ended, progress, context.Cancel))
            );
        }

        Terminal.Forecast(forecast, chances, listsHurt: context.Has(ScenarioOptions.Factor));
        Terminal.Say(
            ScenarioOptions.All.Any(context.Has)
                ? null
                : "No change was given, so this is the pool as it is. 'rsbd whatif --help' lists what can be tried."
        );
        return CodeFor(forecast);
    }

    private async Task<int> PlaceAsync()
    {
        var entries = context.ReadRequests(context.Get(Place)!).Entries;
        var ended = (await context.Admin.Images.EndedAsync(context.Pool, context.Cancel)).Select(one => one.Id);
        var gateways = await context.Admin.Gateways.ListAsync(context.Cancel).ToHashSetAsync(cancellationToken: context.Cancel);
        var requests = entries.Select(entry => entry.Request).OfType<Request>().ToList();
        string[] used = [.. requests.Select(request => request.Id).Intersect(ended)];
        string[] unknown = [.. requests.Select(request => request.ReplyTo).OfType<string>().Except(gateways)];
        Terminal.Note(used.Length > 0 ? [$"These ids have ended, so for real they need new ones: {Names.Quoted(used)}."] : []);
        Terminal.Note(unknown.Length > 0 ? [$"For real, these gateways must be added first: {Names.Quoted(unknown)}."] : []);

        RequestTrial Try(Request request)
        {
            context.Cancel.ThrowIfCancellationRequested();
            if (request.Pool != context.Pool)
            {
                var elsewhere = $"It is for the pool '{request.Pool}'. Try it with --pool.";
                return new(request, Result.Refusing(request, ReasonCodes.BadRequest, elsewhere), []);
            }

            return RequestTrial.Of(copy, request);
        }

        var trials = new List<RequestTrial>();
        async Task TryAllAsync(Action noteHurt, Action<double> progress)
        {
            foreach (var (request, refusal) in entries)
            {
                trials.Add(request is null ? new(null, refusal!.ToResult(), []) : Try(request));
                if (trials[^1].Displaced.Count > 0)
                {
                    noteHurt();
                }

                await copy.RepairAsync(context.Cancel);
                progress((double)trials.Count / entries.Count);
            }
        }

        var forecast = await Terminal.WithProgressIfLongAsync(
            "Trying the requests",
            progress => Forecast.OfAsync(copy, scenario, context.Cancel, then: noteHurt => TryAllAsync(noteHurt, progress))
        );
        var code = Terminal.Trials(trials);
        Terminal.Say(
            copy.Pool.Settings.Preemption && trials.Exists(trial => trial.Answer.Reason?.Code == ReasonCodes.InsufficientCapacity)
                ? "Pre-emption takes room only from a lower priority. 'rsbd gateways list' shows the priorities."
                : null
        );
        Terminal.Forecast(forecast);
        return Math.Max(code, CodeFor(forecast));
    }

    private async Task<int> LoseEachDomainAsync()
    {
        await (ScenarioOptions.All.Any(context.Has) ? ApplyAsync() : Task.CompletedTask);
        var count = copy.Pool.DomainsWithSites().Count;
        var found = new ConcurrentBag<DomainForecast>();
        var domains = await Terminal.WithProgressIfLongAsync(
            "Losing each domain",
            async progress =>
            {
                void Add(DomainForecast one)
                {
                    found.Add(one);
                    progress((double)found.Count / count);
                }

                await Forecast.OfEachDomainAsync(copy, Add, context.Cancel);
                return DomainForecast.WorstFirst(found);
            }
        );
        Terminal.DomainForecasts(domains, context.Pool);
        return domains.Select(one => CodeFor(one.Forecast)).Append(ExitCodes.Done).Max();
    }

    private async Task<int> BacktestAsync()
    {
        var failover = StatementCommand.FailoverOf(context);
        var logOf = OutageOptions.Read(context, context.Get(Outages)!);
        await ApplyAsync();
        var log = logOf(copy.Pool.Sites);
        if (log.Span.From == log.Span.To)
        {
            throw new BadInputException("The file spans no time, so there is nothing to play. Give --from and --to.");
        }

        var statement = await Terminal.WithProgressIfLongAsync(
            "Playing the outages",
            progress => new Backtest(copy, log, failover).RunAsync(progress, context.Cancel)
        );
        Terminal.Backtest(statement, log, copy.Pool, failover);
        return ExitCodes.Done;
    }
}
