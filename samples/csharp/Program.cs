// A gateway: places one chain and prints its result. The settings come from `rsbd gateways add NAME`.
using System.Text.Json;
using System.Text.Json.Nodes;
using Azure.Storage.Queues;
using Gateway;

static string Setting(string name) =>
    Environment.GetEnvironmentVariable(name) ?? throw new InvalidOperationException($"Set {name}.");

var requests = new QueueClient(new Uri(Setting("RSBD_REQUESTS_URL")));
var results = new QueueClient(new Uri(Setting("RSBD_RESULTS_URL")));
var id = $"cam-{Guid.NewGuid():N}";
var placements = new KnownPlacements();

placements.Forget(id);
await requests.SendMessageAsync(
    JsonSerializer.Serialize(
        new
        {
            id,
            replyTo = Setting("RSBD_GATEWAY"),
            reliability = 0.99999,
            leaseSeconds = 600,
            vnfs = new[]
            {
                new
                {
                    name = "firewall",
                    demand = 60,
                    reliability = 0.999,
                },
                new
                {
                    name = "detector",
                    demand = 90,
                    reliability = 0.9995,
                },
            },
        }
    )
);

// A real gateway keeps reading: results also come unasked, when a site fails or a lease ends.
for (var attempt = 0; attempt < 240; attempt++)
{
    foreach (var message in (await results.ReceiveMessagesAsync(32)).Value)
    {
        Console.WriteLine(message.Body);
        await results.DeleteMessageAsync(message.MessageId, message.PopReceipt);
        var result = JsonNode.Parse(message.Body)!;
        placements.Take(result);
        if ((string?)result["id"] == id)
        {
            return (string?)placements[id]?["status"] == "accepted" ? 0 : 1;
        }
    }

    await Task.Delay(250);
}

Console.Error.WriteLine("No answer came within a minute.");
return 1;
