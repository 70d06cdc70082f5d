namespace Rsbd.Simulation.Tests;

/// <summary>The virtual clock, all that is to happen, and the one source of chance. Its stopwatch stands still.</summary>
internal sealed class Agenda(int seed) : TimeProvider
{
    public static readonly DateTime Start = new(2030, 1, 1, 0, 0, 0, DateTimeKind.Utc);

    private readonly PriorityQueue<Action, (long Ticks, long Order)> _events = new();
    private long _order;

    public DateTime Now { get; private set; } = Start;

    public Random Random { get; } = new(seed);

    public override DateTimeOffset GetUtcNow() => Now;

    public override long GetTimestamp() => 0;

    public void After(TimeSpan delay, Action action) => _events.Enqueue(action, (Now.Ticks + Math.Max(0, delay.Ticks), _order++));

    /// <summary>Again and again, at random times this far apart on average.</summary>
    public void Sometimes(TimeSpan mean, Action action) =>
        After(mean * -Math.Log(1 - Random.NextDouble()), () =>
        {
            action();
            Sometimes(mean, action);
        });

    public void Every(TimeSpan interval, Action action)
    {
        Action tick = null!;
        tick = () =>
        {
            action();
            After(interval, tick);
        };
        After(UpTo(interval), tick);
    }

    public void RunUntil(DateTime end)
    {
        while (_events.TryPeek(out var action, out var at) && at.Ticks <= end.Ticks)
        {
            _events.Dequeue();
            Now = new(at.Ticks, DateTimeKind.Utc);
            action();
        }

        Now = end;
    }

    public bool Chance(double probability) => Random.NextDouble() < probability;

    public T OneOf<T>(params IReadOnlyList<T> choices) => choices[Random.Next(choices.Count)];

    public TimeSpan UpTo(TimeSpan most) => most * Random.NextDouble();

    /// <summary>Each order of magnitude is as likely as the next.</summary>
    public TimeSpan Between(TimeSpan least, TimeSpan most) => least * Math.Pow(most / least, Random.NextDouble());
}
