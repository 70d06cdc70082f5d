using Azure.Data.Tables;
using Azure.Storage.Queues;
using Azure.Storage.Queues.Models;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Delivery;

/// <summary>A registered gateway. Its values are null in a damaged row, which still registers it.</summary>
/// <param name="Policy">The name of the policy on its queue that its signed access rests on.</param>
/// <param name="ExpiresAt">When that access ends.</param>
internal sealed record GatewayRow(string Name, string? Policy, DateTime? ExpiresAt)
{
    public static GatewayRow From(TableEntity row, Action<DamagedRow> onDamage)
    {
        var policy = row.Text(nameof(Policy));
        var gateway = new GatewayRow(
            row.RowKey,
            Guid.TryParseExact(policy, "N", out _) ? policy : null,
            row.Time(nameof(ExpiresAt))
        );
        if (gateway is { Policy: null } or { ExpiresAt: null })
        {
            onDamage(new(row, DamagedRow.BadValue(gateway.Policy is null ? nameof(Policy) : nameof(ExpiresAt))));
        }

        return gateway;
    }

    public static async Task<GatewayRow?> FindAsync(
        TableClient table,
        string name,
        Action<DamagedRow> onDamage,
        CancellationToken cancel
    ) => await table.FindAsync(Keys.Gateways, name, cancel) is { } row ? From(row, onDamage) : null;

    public TableEntity ToRow() => new(Keys.Gateways, Name) { [nameof(Policy)] = Policy, [nameof(ExpiresAt)] = ExpiresAt };

    /// <summary>Lets its access read and process its queue, and nothing more. Azurite refuses a policy with no start.</summary>
    public async Task SetPolicyAsync(QueueClient queue, CancellationToken cancel)
    {
        if (Policy is not null && ExpiresAt is not null)
        {
            var policy = new QueueAccessPolicy
            {
                Permissions = "rp",
                StartsOn = DateTimeOffset.UnixEpoch,
                ExpiresOn = ExpiresAt,
            };
            await queue.SetAccessPolicyAsync([new QueueSignedIdentifier { Id = Policy, AccessPolicy = policy }], cancel);
        }
    }
}
