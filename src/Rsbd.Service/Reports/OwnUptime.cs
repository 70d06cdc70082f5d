using Azure.Data.Tables;
using Rsbd.Service.Messages;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Reports;

/// <summary>
/// Proof that the app has been able to hear a pool's sites. While silence counts, the app looks at the pool four times within its
/// limit. A look that comes much too late shows that the app or its storage was away, and then every site's silence starts again.
/// </summary>
/// <param name="Since">The start of the present unbroken run of looks.</param>
/// <param name="LookedAt">The last look.</param>
internal sealed record OwnUptime(DateTime Since, DateTime LookedAt)
{
    /// <summary>A wake-up takes a few seconds however soon it is asked for.</summary>
    private static readonly TimeSpan LeastGap = TimeSpan.FromSeconds(6);

    public static TimeSpan Interval(TimeSpan silence) => silence / 4;

    /// <summary>Records a look.</summary>
    /// <returns>Since when the app has been listening.</returns>
    public static async Task<DateTime> LookAsync(
        TableClient table,
        string pool,
        TimeSpan silence,
        DateTime now,
        CancellationToken cancel
    )
    {
        var last = (await table.FindAsync(Keys.Listening, Keys.Encode(pool), cancel))?.DataAs<OwnUptime>();
        var isUnbroken = last is not null && (now - last.LookedAt <= 2 * Interval(silence) || now - last.LookedAt <= LeastGap);
        var look = new OwnUptime(isUnbroken ? last!.Since : now, now);
        await table.PutAsync(new TableEntity(Keys.Listening, Keys.Encode(pool)).WithData(Json.Write(look)), cancel);
        return look.Since;
    }
}
