using System.Globalization;
using System.Text.Json.Nodes;

namespace Rsbd.Core.Tests;

/// <summary>Requests with resources, limits and fault domains, solved by a separate implementation. Null means no plan.</summary>
public class WorldCaseTests
{
    private static readonly Dictionary<string, JsonNode> Cases = File.ReadLines(
            Path.Combine(AppContext.BaseDirectory, "Fixtures", "world.jsonl")
        )
        .Select(line => JsonNode.Parse(line)!)
        .ToDictionary(node => (string)node["request"]!["id"]!);

    [Theory]
    [InlineData("optimum", Algorithm.Exact, 120)]
    [InlineData("joint", Algorithm.Joint, 112)]
    public void The_optimum_is_found_and_proven(string key, Algorithm algorithm, int count)
    {
        var ids = Cases.Keys.Where(id => Cases[id]["expected"]!.AsObject().ContainsKey(key)).ToArray();

        Assert.Equal(count, ids.Length);
        Assert.All(ids, id =>
        {
            var expected = (double?)Cases[id]["expected"]![key];
            var outcome = Planner.Solve(Load(Cases[id]), algorithm);
            Assert.Equal(expected ?? -1, (outcome as Plan)?.Cost ?? -1, 1e-6 * (expected ?? 0));
            Assert.True(outcome is Plan { Optimal: true } or Rejection { Kind: RejectionKind.UnreachableReliability });
        });
    }

    [Fact]
    public void Both_figures_match_each_example()
    {
        var cases = Cases.Values.Where(node => node["expected"]!["example"] is not null).ToArray();

        Assert.True(cases.Length > 100);
        Assert.All(cases, node =>
        {
            var (chain, sites) = Load(node);
            var example = node["expected"]!["example"]!;
            var names = chain.Vnfs.Select(vnf => vnf.Name).ToList();
            var instances = example["instances"]!
                .AsArray()
                .Select(entry => new Instances(
                    names.IndexOf((string)entry!["vnf"]!),
                    (string)entry["site"]!,
                    (int)entry["count"]!
                ));
            foreach (var (key, algorithm) in new[] { ("boundDown", Algorithm.Exact), ("trueDown", Algorithm.Joint) })
            {
                Assert.Equal(
                    (double)example[key]!,
                    1 - Plan.Of(chain, sites, instances, algorithm).Reliability,
                    1e-7 * (double)example[key]!
                );
            }
        });
    }

    private static Problem Load(JsonNode node)
    {
        var request = node["request"]!;
        var vnfs = request["vnfs"]!
            .AsArray()
            .Select(vnf => new Vnf((string)vnf!["name"]!, (decimal)vnf["demand"]!, (double)vnf["reliability"]!)
            {
                Resources = ResourcesOf(vnf),
                Selector = SelectorOf(vnf),
                Near = NearOf(vnf),
            });
        var sites = node["sites"]!
            .AsArray()
            .Select(site => new Site(
                (string)site!["id"]!,
                (decimal)site["capacity"]!,
                (double)site["reliability"]!,
                (double)site["unitCost"]!
            )
            {
                Resources = ResourcesOf(site),
                UnitCosts = Fields(site["unitCosts"]).ToDictionary(price => price.Key, price => (double)price.Value!),
                Labels = Fields(site["labels"]).ToDictionary(label => label.Key, label => (string)label.Value!),
                Position = site["latitude"] is null ? null : PositionOf(site),
                FaultDomain = (string?)site["faultDomain"],
            });
        var domains = (node["domains"]?.AsArray() ?? []).Select(domain => new FaultDomain(
            (string)domain!["id"]!,
            (double)domain["reliability"]!
        ));
        return new(
            new((double)request["reliability"]!, vnfs) { Selector = SelectorOf(request), Near = NearOf(request) },
            new(sites, domains)
        );
    }

    private static JsonObject Fields(JsonNode? node) => node?.AsObject() ?? [];

    private static Position PositionOf(JsonNode node) => new((double)node["latitude"]!, (double)node["longitude"]!);

    private static Near? NearOf(JsonNode owner) =>
        owner["near"] is { } near ? new(PositionOf(near), (double)near["withinKm"]!) : null;

    private static Selector? SelectorOf(JsonNode owner) => owner["selector"] is { } text ? Selector.Parse((string)text!) : null;

    private static Resources ResourcesOf(JsonNode owner) =>
        new(Fields(owner["resources"]).Select(field => (field.Key, AmountOf($"{field.Value}"))));

    private static decimal AmountOf(string text) =>
        decimal.Parse(text.TrimEnd('G', 'M', 'i'), CultureInfo.InvariantCulture)
        * (
            text is [.., 'G', 'i'] ? 1 << 30
            : text is [.., 'M', 'i'] ? 1 << 20
            : 1
        );
}
