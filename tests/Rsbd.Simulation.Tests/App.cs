using Rsbd.Service.Ledger;
using Rsbd.Service.Memory;

namespace Rsbd.Simulation.Tests;

/// <summary>The product, behind its three queues, with the outages of its own hosts and storage.</summary>
internal sealed class App
{
    private readonly Agenda _agenda;
    private readonly Story _story;
    private readonly QueueFunction _requests;
    private readonly QueueFunction _reports;
    private readonly QueueFunction _upkeep;
    private readonly List<DateTime> _wakeUps = [];

    public App(Agenda agenda, Story story, Climate climate, Pool pool)
    {
        _agenda = agenda;
        _story = story;
        _requests = new(agenda, climate.ColdStart);
        _reports = new(agenda, climate.ColdStart);
        _upkeep = new(agenda, climate.ColdStart, climate.IsUpkeepAlwaysCold);
        Service = new(PoolImage.Of(pool), agenda);
        Service.WakeUpWanted += WakeBy;
        foreach (var (name, function) in new[] { ("Requests", _requests), ("Sites", _reports), ("Upkeep", _upkeep) })
        {
            var diedAt = default(DateTime);
            function.Died += () =>
            {
                if (agenda.Now - diedAt > FromMinutes(1))
                {
                    story.Add(null, $"a host of {name} dies with messages in hand");
                }

                diedAt = agenda.Now;
                TroubledUntil = agenda.Now + FromMinutes(12);
            };
        }

        // The sweep.
        agenda.Every(FromMinutes(30), () => WakeBy(agenda.Now));
    }

    /// <summary>An outage of the app is about to begin.</summary>
    public event Action? Stopping;

    public MemoryPool Service { get; }

    public Pool Pool => Service.Pool;

    public bool IsStopped { get; private set; }

    public bool IsStorageDown { get; private set; }

    /// <summary>The last time at which an outage of ours could hold anything up.</summary>
    public DateTime TroubledUntil
    {
        get => IsStopped && field < _agenda.Now ? _agenda.Now : field;
        private set => field = value > field ? value : field;
    }

    /// <summary>Hosts die, the app is stopped, and storage fails.</summary>
    public void Misbehave()
    {
        _agenda.Sometimes(FromDays(2), () => _agenda.OneOf(_requests, _reports, _upkeep).Doom());
        _agenda.Sometimes(
            FromDays(3),
            () =>
            {
                Stopping?.Invoke();
                _agenda.After(FromMinutes(3), () => Stop(_agenda.Between(FromSeconds(30), FromHours(3)), _agenda.Chance(0.4)));
            }
        );
    }

    /// <param name="answered">Gets its answer.</param>
    /// <returns>False where storage is down.</returns>
    public bool Send(Request request, Action<Result> answered)
    {
        void Decide(DateTime sentAt)
        {
            if (Service.Decide(request, sentAt) is { } answer)
            {
                answered(answer);
            }
            else
            {
                _agenda.After(FromSeconds(10), () => _upkeep.Send(_ => Decide(sentAt)));
            }
        }

        return TrySend(_requests, Decide);
    }

    /// <param name="handled">Follows the report's handling.</param>
    /// <returns>False where storage is down.</returns>
    public bool Send(SiteReport report, Action handled) =>
        TrySend(
            _reports,
            queuedAt =>
            {
                Service.Take(report, queuedAt);
                handled();
            }
        );

    /// <summary>The tool works whether or not the app runs. An operator waits for storage to be back.</summary>
    public void Operate(Action command)
    {
        if (IsStorageDown)
        {
            _agenda.After(FromMinutes(5), () => Operate(command));
        }
        else
        {
            command();
        }
    }

    /// <summary>Makes a change, and no repairs.</summary>
    public void Commit(Change change) => Service.Ledger.Change(_ => change);

    public void Edit(Func<Pool, Change?> change) => Service.EditAsync(change, default).GetAwaiter().GetResult();

    private bool TrySend(QueueFunction function, Action<DateTime> handle)
    {
        if (!IsStorageDown)
        {
            function.Send(handle);
        }

        return !IsStorageDown;
    }

    private void Stop(TimeSpan length, bool withStorage)
    {
        if (IsStopped)
        {
            return;
        }

        QueueFunction[] functions = [_requests, _reports, _upkeep];
        _story.Add(null, withStorage ? "storage fails" : "the app is stopped");
        (IsStopped, IsStorageDown) = (true, withStorage);
        Array.ForEach(functions, function => function.Stop());
        _agenda.After(
            length,
            () =>
            {
                _story.Add(null, "the app may start again");
                (IsStopped, IsStorageDown) = (false, false);

                // It has a backlog to work through.
                TroubledUntil = _agenda.Now + FromMinutes(3);
                Array.ForEach(functions, function => function.Start());
            }
        );
    }

    /// <summary>As in the service, a wake-up takes two seconds at least, and one that is on its way makes later ones needless.</summary>
    private void WakeBy(DateTime when)
    {
        var now = _agenda.Now;
        var wanted = now.AddSeconds(Math.Max(2, Math.Ceiling((when - now).TotalSeconds)));
        if (_wakeUps.Exists(at => at > now.AddSeconds(1) && at <= wanted.AddSeconds(1)))
        {
            return;
        }

        _wakeUps.Add(wanted);
        _agenda.After(
            wanted - now,
            () =>
            {
                _wakeUps.Remove(wanted);
                _upkeep.Send(_ => Service.TendAsync(_reports.Sight, _requests.Sight, default).GetAwaiter().GetResult());
            }
        );
    }
}
