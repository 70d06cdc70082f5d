using System.Buffers.Text;
using System.Text;
using Rsbd.Service.Messages;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Upkeep;

/// <summary>A renewal that came after its lease's end, and waits for that lease to be settled.</summary>
/// <param name="Request">With its token hashed.</param>
/// <param name="MessageId">Its id on the queue of requests.</param>
/// <param name="SentAt">When it was put there.</param>
/// <param name="Waiter">Where a copy of its answer goes.</param>
/// <param name="Waits">How often it has waited.</param>
internal sealed record LateRenewal(Request Request, string MessageId, DateTime SentAt, Waiter? Waiter, int Waits);

/// <summary>A message on <c>sfc-upkeep</c>. Most only say where to look: what is to be done is in the table.</summary>
/// <param name="Pool">A pool to tend, which makes this a wake-up.</param>
/// <param name="Resend">The message id of a kept request to handle again.</param>
/// <param name="At">The time that a delayed wake-up was sent for.</param>
/// <param name="Renewal">A renewal to decide again.</param>
internal sealed record UpkeepJob(string? Pool = null, string? Resend = null, DateTime? At = null, LateRenewal? Renewal = null)
{
    /// <returns>Null where the text is no job.</returns>
    public static UpkeepJob? Parse(string text)
    {
        try
        {
            return Json.Read<UpkeepJob>(Base64.IsValid(text) ? Encoding.UTF8.GetString(Convert.FromBase64String(text)) : text);
        }
        catch (System.Text.Json.JsonException)
        {
            return null;
        }
    }

    public Task SendAsync(StorageAccount storage, CancellationToken cancel) =>
        storage.SendAsync(StorageNames.Upkeep, ToMessage(), cancel);

    public Task SendAfterAsync(StorageAccount storage, TimeSpan delay, CancellationToken cancel) =>
        storage.SendLaterAsync(StorageNames.Upkeep, ToMessage(), delay, cancel);

    /// <summary>Some versions of Azure's scaler do not count a message that is not Base64, and would leave the app asleep.</summary>
    private string ToMessage() => Json.ToBase64(Json.Write(this));
}
