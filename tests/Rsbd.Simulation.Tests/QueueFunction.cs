namespace Rsbd.Simulation.Tests;

/// <summary>
/// A queue and the function that it triggers, on hosts of its own. It sleeps when it is idle, takes messages in batches and handles
/// them in any order. What a host holds when it stops or dies comes back ten minutes later.
/// </summary>
internal sealed class QueueFunction(Agenda agenda, TimeSpan coldStart, bool isAlwaysCold = false)
{
    private const int BatchSize = 32;

    private static readonly TimeSpan IdleLimit = FromSeconds(30);
    private static readonly TimeSpan Redelivery = FromMinutes(10);

    private readonly Queue<Message> _waiting = new();
    private int _taken;
    private bool _isPollDue;
    private bool _isStopped;
    private bool _isDoomed;
    private DateTime _lastRan;

    /// <summary>A host has died with a message in hand.</summary>
    public event Action? Died;

    public QueueSight Sight =>
        QueueSight.Of(agenda.Now, _taken == 0 && _waiting.Count <= BatchSize, _waiting.Take(BatchSize).Min(message => (DateTime?)message.QueuedAt));

    /// <param name="handle">Gets the time of queueing, to the second.</param>
    public void Send(Action<DateTime> handle)
    {
        _waiting.Enqueue(new(agenda.Now.AddTicks(-(agenda.Now.Ticks % TicksPerSecond)), handle));
        WakeUp();
    }

    public void Stop() => _isStopped = true;

    public void Start()
    {
        _isStopped = false;
        _lastRan = default;
        WakeUp();
    }

    /// <summary>The host that takes the next batch dies with it.</summary>
    public void Doom() => _isDoomed = true;

    private bool IsCold => isAlwaysCold || agenda.Now - _lastRan > IdleLimit;

    private void WakeUp()
    {
        if (!_isPollDue && !_isStopped && _waiting.Count > 0)
        {
            _isPollDue = true;
            var start = isAlwaysCold ? coldStart : agenda.UpTo(coldStart);
            agenda.After(IsCold ? start : agenda.UpTo(FromSeconds(1)), Poll);
        }
    }

    private void Poll()
    {
        _isPollDue = false;
        if (_isStopped)
        {
            return;
        }

        // A host that starts on a backlog is slow with it.
        var hold = IsCold && _waiting.Count > 3 ? FromSeconds(20) : FromMilliseconds(50);
        var dies = _isDoomed;
        _isDoomed = false;
        _lastRan = agenda.Now;
        for (var i = 0; (i < BatchSize || isAlwaysCold) && _waiting.TryDequeue(out var message); i++)
        {
            _taken++;
            agenda.After(agenda.UpTo(hold), () => Handle(message, dies));
        }

        WakeUp();
    }

    private void Handle(Message message, bool dies)
    {
        if (!dies && !_isStopped)
        {
            message.Handle(message.QueuedAt);
            _taken--;
            return;
        }

        Died?.Invoke();
        agenda.After(Redelivery, () =>
        {
            _taken--;
            _waiting.Enqueue(message);
            WakeUp();
        });
    }

    private sealed record Message(DateTime QueuedAt, Action<DateTime> Handle);
}
