using System.Collections.Concurrent;
using Xunit.Abstractions;

namespace Rsbd.Simulation.Tests;

public class SimulationTests(ITestOutputHelper output)
{
    [Fact]
    public async Task Every_rule_holds_through_each_month()
    {
        var seeds = Seeds.Chosen(usually: "1-3", inFull: "1-4,18,22,33,114");
        var tally = new Tally();
        var broken = new ConcurrentDictionary<int, string>();

        await Parallel.ForEachAsync(
            seeds,
            (seed, _) =>
            {
                if (Record.Exception(() => Month.Play(seed, tally)) is { } error)
                {
                    broken[seed] = error.Message;
                }

                return ValueTask.CompletedTask;
            }
        );

        output.WriteLine(
            string.Join('\n', tally.OrderBy(count => count.Key).Select(count => $"{count.Value,9:N0} {count.Key}"))
        );
        var stories = broken.OrderBy(month => month.Key).Take(3).Select(month => month.Value);
        Assert.True(
            broken.IsEmpty,
            $"{broken.Count} months failed: {string.Join(' ', broken.Keys.Order())}\n\n{string.Join("\n\n", stories)}"
        );
        Assert.True(Seeds.Named is not null || tally.Values.Count(count => count > 0) >= 12, "Some rule never had a case.");
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public async Task A_seed_always_gives_the_same_month()
    {
        var stories = await Task.WhenAll(Enumerable.Range(0, 2).Select(_ => Task.Run(() => Month.Play(2, new()).All.ToList())));

        Assert.InRange(stories[0].Count, 1000, int.MaxValue);
        Assert.Equal(stories[0], stories[1]);
    }
}
