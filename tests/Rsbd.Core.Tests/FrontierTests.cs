using Rsbd.Core.Exact;

namespace Rsbd.Core.Tests;

/// <summary>Frontiers that are long enough to be thinned, and knapsacks over them, against every combination.</summary>
public class FrontierTests
{
    [Fact]
    public void A_thinned_frontier_is_as_good_as_every_combination_and_a_sharper_one_is_exact()
    {
        for (var seed = 0; seed < 6; seed++)
        {
            var random = new Random(seed);
            using var arena = new ParetoArena(new(long.MaxValue));

            // Where each price is its gain, every set is on the frontier.
            var gains = Enumerable.Range(0, 10).Select(_ => 0.5 + random.NextDouble()).ToArray();
            var sets = Enumerable.Range(0, 1024).Select(set => gains.Where((_, i) => ((set >> i) & 1) == 1).Sum()).Order().ToArray();
            CostDown[] Build()
            {
                var frontier = arena.Nothing<CostDown>(1);
                foreach (var gain in gains)
                {
                    arena.Open(frontier);
                    arena.Merge(frontier, gain, Math.Exp(-gain), (0, 1), new(double.PositiveInfinity));
                    frontier = arena.Close<CostDown>();
                }

                return arena.Points(frontier).ToArray();
            }

            var thinned = Build();
            Assert.True(arena.Sharpen());

            Assert.InRange(thinned.Length, 16, 256);
            Assert.All(sets, gain => Assert.Contains(thinned, point => point.Cost < gain + 1e-9 && point.Down < Math.Exp(1e-9 - gain)));
            Assert.Equal(sets, Build().Select(point => point.Cost), (a, b) => Math.Abs(a - b) < 1e-9);
            Assert.False(arena.Sharpen());
        }
    }

    [Fact]
    public void The_knapsack_finds_the_cheapest_combination_and_keeps_all_that_are_under_a_limit()
    {
        for (var seed = 0; seed < 400; seed++)
        {
            var random = new Random(seed);
            var work = new Work(long.MaxValue);
            using var arena = new ParetoArena(work);
            var knapsack = new MultipleChoiceKnapsack(4, arena, work);

            // Later solves start from a guess that rests on the earlier ones.
            for (var solve = 0; solve < 3; solve++)
            {
                CostLoss[][] items = [.. Enumerable.Range(0, 4).Select(k => Fill(knapsack, k, arena, random, isWhole: seed % 2 == 0))];
                double budget = random.Next(10, 50);
                CostLoss[][] fitting =
                [
                    .. from a in items[0]
                    from b in items[1]
                    from c in items[2]
                    from d in items[3]
                    where a.Loss + b.Loss + c.Loss + d.Loss <= budget
                    select new[] { a, b, c, d },
                ];
                var least = fitting.Select(CostOf).DefaultIfEmpty(double.PositiveInfinity).Min();
                var limit = Math.Min(least, 1000) + 0.5 + random.Next(6);

                Assert.Equal(least, knapsack.Solve(budget, limit, keepAll: false), 1e-9);
                Assert.Equal(least, knapsack.Solve(budget, limit, keepAll: true), 1e-9);
                var others = fitting.Length > 0 ? knapsack.Others() : [];
                foreach (var points in fitting.Where(points => CostOf(points) < limit))
                {
                    Assert.All(points, (point, k) =>
                        Assert.True(point.Cost + arena.Points(others[k]).CheapestWithin(budget - point.Loss) < CostOf(points) + 1e-9)
                    );
                    Assert.InRange(points.Select((point, k) => knapsack.ReducedCost(k, point.Cost, point.Loss)).Sum(), -1e-9, knapsack.Slack);
                }
            }
        }
    }

    /// <summary>Losses are whole numbers, so a table over them gives the answer.</summary>
    [Fact]
    public void The_knapsack_is_right_for_the_longest_chain()
    {
        for (var seed = 0; seed < 20; seed++)
        {
            var random = new Random(seed);
            var work = new Work(long.MaxValue);
            using var arena = new ParetoArena(work);
            var knapsack = new MultipleChoiceKnapsack(Limits.MaxVnfs, arena, work);
            var budget = random.Next(330, 450);
            var cheapestWithin = new double[budget + 1];
            for (var k = 0; k < Limits.MaxVnfs; k++)
            {
                var points = Fill(knapsack, k, arena, random, isWhole: true);
                var before = cheapestWithin;
                double Cheapest(int loss) =>
                    points.Min(point => point.Loss <= loss ? point.Cost + before[loss - (int)point.Loss] : double.PositiveInfinity);
                cheapestWithin = [.. Enumerable.Range(0, budget + 1).Select(Cheapest)];
            }

            Assert.Equal(cheapestWithin[budget], knapsack.Solve(budget, Math.Min(cheapestWithin[budget], 1e4) + 0.5, keepAll: true));
        }
    }

    private static double CostOf(CostLoss[] points) => points.Sum(point => point.Cost);

    private static CostLoss[] Fill(MultipleChoiceKnapsack knapsack, int k, ParetoArena arena, Random random, bool isWhole)
    {
        var point = new CostLoss(random.Next(5), random.Next(12, 20), -1);
        var points = new List<CostLoss>();
        arena.OpenEmpty();
        for (var count = random.Next(1, 6); count > 0 && point.Loss >= 0; count--)
        {
            points.Add(point);
            arena.Append(point);
            point = new(point.Cost + random.Next(1, 6) + (isWhole ? 0 : random.NextDouble()), point.Loss - random.Next(1, 7), -1);
        }

        knapsack.Items[k] = arena.Close<CostLoss>();
        return [.. points];
    }
}
