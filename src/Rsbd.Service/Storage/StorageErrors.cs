using Azure;
using Azure.Identity;

namespace Rsbd.Service.Storage;

/// <summary>The one place that says what a storage error means.</summary>
internal static class StorageErrors
{
    /// <summary>The same call may succeed later. A write that ended so may have landed.</summary>
    public static bool IsTransient(Exception error) =>
        error switch
        {
            AggregateException all => all.InnerExceptions.All(inner => inner is OperationCanceledException || IsTransient(inner)),
            RequestFailedException { Status: 0 or 408 or 429 or (>= 500 and not (501 or 505)) } => true,
            RequestFailedException failed => IsBeingDeleted(failed),
            IOException or HttpRequestException or TimeoutException => true,
            _ => false,
        };

    /// <summary>
    /// No request is at fault, and waiting may help: a transient error, the SDK's own time-out (which it reports as a
    /// cancellation), a token service that is down, or a role that has not taken effect yet.
    /// </summary>
    public static bool IsWorthRetrying(Exception error) =>
        IsTransient(error)
        || error is OperationCanceledException or AuthenticationFailedException or RequestFailedException { Status: 401 or 403 };

    public static bool IsBeingDeleted(RequestFailedException error) =>
        error.ErrorCode is "QueueBeingDeleted" or "TableBeingDeleted";

    public static bool IsMissing(RequestFailedException error) => error.Status == 404;

    /// <summary>A row is not as the writer last saw it: changed, already there, or gone.</summary>
    public static bool IsConflict(RequestFailedException error) => error.Status is 404 or 409 or 412 && !IsTransient(error);
}
