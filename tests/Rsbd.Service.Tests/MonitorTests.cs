using System.Net;
using System.Text;

namespace Rsbd.Service.Tests;

/// <summary>A monitor's access, used as a webhook would: by a plain HTTP client, with the request that the tool prints.</summary>
public sealed class MonitorTests(AzuriteFixture azurite) : IClassFixture<AzuriteFixture>, IDisposable
{
    private readonly HttpClient _http = new(new SocketsHttpHandler { UseProxy = false });

    public void Dispose() => _http.Dispose();

    [Fact]
    public async Task The_printed_request_takes_a_site_down_and_its_address_allows_nothing_else()
    {
        const string Pool = "r&d<1>";
        var world = azurite.Empty();
        await world.Admin.Inventory.ImportAsync(Pool, World.Roomy, default);
        var printed = ToolRuns.Lines(await world.RunAsync($"monitors add grafana --pool {Pool}"));
        var url = printed.Single(line => line.StartsWith("POST ", StringComparison.Ordinal))[5..];
        var body = printed.Single(line => line.StartsWith('<')).Replace("SITE", "b").Replace("STATE", "down");

        Assert.Equal(HttpStatusCode.Created, await PostAsync(url, body));
        Assert.Equal(HttpStatusCode.Forbidden, await PostAsync(url.Replace(StorageNames.Sites, StorageNames.Requests), body));
        Assert.Equal(HttpStatusCode.Forbidden, (await _http.GetAsync(url)).StatusCode);
        Assert.Equal(HttpStatusCode.Forbidden, (await _http.GetAsync($"{url}&peekonly=true")).StatusCode);
        Assert.Equal(HttpStatusCode.Forbidden, (await _http.DeleteAsync(url)).StatusCode);

        await world.ReportAsync(Assert.Single(await world.TakeAsync(StorageNames.Sites)));
        await world.PassAsync(TimeSpan.FromSeconds(125));
        Assert.Equal("down", (string)(await world.JsonAsync($"sites list --pool {Pool}"))[1]["state"]!);
    }

    [Fact]
    public async Task Removing_a_monitor_revokes_its_address_alone_and_for_good()
    {
        var world = azurite.Empty();
        async Task<string> AddAsync(string name) => (string)(await world.JsonAsync($"monitors add {name}"))[0]["url"]!;
        Assert.Empty(await world.JsonAsync("monitors list"));
        var (first, other) = (await AddAsync("one"), await AddAsync("two"));

        Assert.Equal(first, await AddAsync("one"));
        await world.RunAsync("monitors remove one");
        var second = await AddAsync("one");

        Assert.Equal(
            [HttpStatusCode.Forbidden, HttpStatusCode.Created, HttpStatusCode.Created],
            await Task.WhenAll(new[] { first, other, second }.Select(url => PostAsync(url, "<QueueMessage><MessageText>x</MessageText></QueueMessage>")))
        );
        Assert.Contains("no monitor 'three'", await world.RunAsync("monitors remove three", code: 2), StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_sixth_monitor_is_refused_and_the_others_stay()
    {
        var world = azurite.Empty();
        foreach (var name in "abcde")
        {
            await world.RunAsync($"monitors add {new string(name, 51)}");
        }

        Assert.Contains("no pool 'default' yet", await world.RunAsync($"monitors add {new string('a', 51)}"), StringComparison.Ordinal);
        Assert.Contains("5 monitors at most", await world.RunAsync("monitors add f", code: 2), StringComparison.Ordinal);
        Assert.Equal(5, (await world.JsonAsync("monitors list")).Length);
    }

    private async Task<HttpStatusCode> PostAsync(string url, string body)
    {
        using var content = new StringContent(body, Encoding.UTF8, "application/xml");
        return (await _http.PostAsync(url, content)).StatusCode;
    }
}
