using static Rsbd.Service.Tests.Support.World;

namespace Rsbd.Service.Tests;

/// <summary>A released host, as a process of its own, meets a pool that this version has moved on.</summary>
public class UpgradeTests(AzuriteFixture azurite) : IClassFixture<AzuriteFixture>
{
    [ReleasedBuilds]
    [InlineData("1.0.0")]
    [InlineData("1.1.0")]
    public async Task An_old_host_harms_nothing_and_what_it_refuses_can_be_sent_again(string version)
    {
        var world = azurite.Empty();
        var sites = Repository.PathOf("tests/Rsbd.Service.Tests/Fixtures/release-1.0.0/sites.csv");
        await using var old = await Deployment.StartAsync(world, ReleasedBuildsAttribute.ToolOf(version));
        Assert.Equal(0, (await old.RunAsync("sites", "import", sites)).Code);
        world.Seen.Add(await old.AskAsync(Place("stays")));
        world.Seen.Add(await old.AskAsync(Place("ends")));

        // This version's reading leaves the pool to the old host, and its first write takes it away.
        await world.RunAsync("audit");
        world.Seen.Add(await old.AskAsync(Place("after-audit")));
        await world.CommitAllAsync([Place("new")]);
        var stored = await world.RowVersionsAsync();
        var oldTool = await old.RunAsync("sites", "set", "a", "--state", "down");
        var refused = await Task.WhenAll(old.AskAsync(Place("refused")), old.AskAsync(Release("ends")));

        Assert.All(world.Seen, result => Assert.Equal(Status.Accepted, result.Status));
        Assert.Equal((2, true), (oldTool.Code, oldTool.Text.Contains("Upgrade Rsbd", StringComparison.Ordinal)));
        Assert.All(refused, result => Assert.Equal(Status.Failed, result.Status));
        Assert.Equal(stored, await world.RowVersionsAsync());

        // Side by side, they share the queues.
        await using var current = await Deployment.StartAsync(world);
        var shared = await Task.WhenAll(Enumerable.Range(0, 8).Select(i => current.AskAsync(Place($"shared{i}"))));
        await old.DisposeAsync();
        await world.RunAsync("poison resend --all");
        await UntilAsync(async () => !await world.Admin.Kept.ListAsync(default).AnyAsync());
        world.Seen.AddRange(shared);
        await world.ResultsAsync();

        var running = await world.Admin.Placements.ListAsync(Pool, withEnded: false, default);
        Assert.Equal(
            ["after-audit", "new", "refused", .. Enumerable.Range(0, 8).Select(i => $"shared{i}"), "stays"],
            running.Select(placement => placement.Id)
        );
        await world.AssertSoundAsync();
    }
}
