using System.Text.RegularExpressions;
using System.Xml.Linq;
using ArchUnitNET.Domain;
using ArchUnitNET.Loader;

namespace Rsbd.Service.Tests;

/// <summary>Arrows point one way: a project, or a folder in one, uses only those listed before it.</summary>
public class LayerTests
{
    /// <summary>Each project's folders, and the files at its top, lowest first. The exact solver has folders of its own.</summary>
    private static readonly Dictionary<string, string> Layers = new()
    {
        ["Rsbd.Core"] =
            "Model Planning Pg Sbd Exact/Model Exact/Pareto Exact/Knapsack Exact/Tolls Exact/Frontiers Exact/Branching Exact/Product Exact/Joint "
            + "Exact/ExactPlanner Exact/JointPlanner Exact/LeastDisruption Diagnosing Rebalancing Search Planner Rebalancer",
        ["Rsbd.Evaluation"] = "Csv Contenders Scenarios Verdicts SuiteOptions SuiteResult Suite Reporting",
        ["Rsbd.Service"] =
            "Messages Diagnostics Decoding Settings Storage Deciding Healing Preempting History Statements Format Ledger Delivery Repairs Reports Rebalancing Upkeep Requests Mending Backups Memory PlacementService",
        ["Rsbd.Operations"] =
            "DomainLookups Imports Editing Health Outages Auditing WhatIfs Learning StorageArgument StorageClock AdminClient",
        ["Rsbd.Functions"] = "Schedules Evaluating EvaluationFunction PlacementFunctions StorageSetup TelemetrySetup Services",
        ["Rsbd.Cli"] = "Embedded ExitCodes Files Kubernetes Gateway Hosting Output Commands Tool",
    };

    public static TheoryData<string> Projects => [.. Layers.Keys];

    [Theory]
    [InlineData("Rsbd.Core")]
    [InlineData("Rsbd.Evaluation", "Rsbd.Core")]
    [InlineData("Rsbd.Service", "Rsbd.Core")]
    [InlineData("Rsbd.Functions", "Rsbd.Evaluation", "Rsbd.Service")]
    [InlineData("Rsbd.Operations", "Rsbd.Service")]
    [InlineData("Rsbd.Cli", "Rsbd.Functions", "Rsbd.Operations")]
    public void A_project_refers_to_these_alone(string project, params string[] used) =>
        Assert.Equal(
            used,
            XDocument
                .Load(Repository.PathOf($"src/{project}/{project}.csproj"))
                .Descendants("ProjectReference")
                .Select(reference => Path.GetFileNameWithoutExtension((string)reference.Attribute("Include")!))
        );

    [Theory]
    [MemberData(nameof(Projects))]
    public void A_folder_uses_only_the_folders_before_it(string project)
    {
        var order = Layers[project].Split(' ');
        var layers = LayerOfEachType(project);
        int Rank(IType type) => Array.IndexOf(order, layers[OutermostName(type)]);
        bool IsOurs(IType type) => IsIn(type, project) && layers.ContainsKey(OutermostName(type));

        var arrows = Arrows(project).Where(arrow => IsOurs(arrow.From) && IsOurs(arrow.To)).ToArray();

        Assert.Equal(order.Order(), layers.Values.Distinct().Order());
        Assert.Contains(arrows, arrow => Rank(arrow.From) > Rank(arrow.To));
        Assert.Empty(arrows.Where(arrow => Rank(arrow.From) < Rank(arrow.To)).Select(arrow => $"{arrow}").Distinct());
    }

    [Theory]
    [InlineData("Rsbd.Core", "Rsbd.Core")]
    [InlineData("Rsbd.Service", "Rsbd.Service.Deciding")]
    public void Planning_and_deciding_touch_no_storage_file_or_network(string project, string space)
    {
        string[] impure = ["Azure", "System.IO", "System.Net", "Rsbd.Service.Storage"];
        var used = Arrows(project).Where(arrow => IsIn(arrow.From, space)).Select(arrow => arrow.To).ToArray();

        Assert.NotEmpty(used);
        Assert.DoesNotContain(used, type => impure.Any(name => IsIn(type, name)));
    }

    /// <summary>A damaged row is only named outside the service. The source is read too, since constants leave no trace in code.</summary>
    [Theory]
    [InlineData("Rsbd.Service", true)]
    [InlineData("Rsbd.Operations", false)]
    [InlineData("Rsbd.Functions", false)]
    [InlineData("Rsbd.Cli", false)]
    [Trait("Speed", "Slow")]
    public void Only_the_service_knows_a_row(string project, bool knows)
    {
        var ofRows = new Regex(
            @"^(Azure\.Data\.Tables\.|Rsbd\.Service\.\w+\.(Keys|Columns|Rows|TableActions|(?!Damaged)\w+Row)\b)"
        );
        var uses = Arrows(project)
            .Where(arrow => ofRows.IsMatch(arrow.To.FullName))
            .Select(arrow => $"{arrow}")
            .Distinct()
            .ToList();
        uses.AddRange(
            Directory
                .GetFiles(Repository.PathOf($"src/{project}"), "*.cs", SearchOption.AllDirectories)
                .Where(file => Regex.IsMatch(File.ReadAllText(file), @"(?<![\w.])(Keys|Columns)\.[A-Z]\w+\b(?!\()"))
        );

        Assert.True(knows == uses.Count > 0, string.Join('\n', uses));
    }

    private static bool IsIn(IType type, string space) => type.FullName.StartsWith($"{space}.", StringComparison.Ordinal);

    private static string OutermostName(IType type) => type.FullName.Split('+', '`', '<')[0].Split('.')[^1];

    /// <summary>Read from the source, since some folders share a namespace.</summary>
    private static Dictionary<string, string> LayerOfEachType(string project)
    {
        var root = Repository.PathOf($"src/{project}");
        var declared =
            from file in Directory.GetFiles(root, "*.cs", SearchOption.AllDirectories)
            let parts = Path.GetRelativePath(root, file).Split(Path.DirectorySeparatorChar, '.')
            let layer = parts[0] == "Exact" ? $"Exact/{parts[1]}" : parts[0]
            where layer is not ("bin" or "obj")
            from match in Regex.Matches(File.ReadAllText(file), @"(?m)^\w[\w ]* (?:class|record|struct|enum|interface) (\w+)")
            select (Type: match.Groups[1].Value, Layer: layer);
        return declared.Distinct().ToDictionary();
    }

    private static IEnumerable<(IType From, IType To)> Arrows(string project) =>
        from type in new ArchLoader().LoadAssembly(System.Reflection.Assembly.Load(project)).Build().Types
        from dependency in type.Dependencies
        select (type, dependency.Target);
}
