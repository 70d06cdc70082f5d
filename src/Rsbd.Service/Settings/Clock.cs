namespace Rsbd.Service.Settings;

internal static class Clock
{
    /// <summary>The time in UTC, to the millisecond that keys and results show.</summary>
    public static DateTime Now(this TimeProvider time) =>
        DateTimeOffset.FromUnixTimeMilliseconds(time.GetUtcNow().ToUnixTimeMilliseconds()).UtcDateTime;

    /// <summary>
    /// Whether a lock or a claim still holds. One that ends implausibly late, by a wrong clock or by damage, does not.
    /// </summary>
    public static bool IsInForce(DateTime until, DateTime now, TimeSpan length) => until > now && until <= now + (2 * length);
}
