using Rsbd.Service.Messages;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Upkeep;

/// <summary>A message on <c>sfc-upkeep</c>. It only says where to look: what is to be done is in the table.</summary>
/// <param name="Pool">A pool with repairs to make or results owed.</param>
/// <param name="Resend">The message id of a kept request to handle again.</param>
internal sealed record UpkeepJob(string? Pool = null, string? Resend = null)
{
    public Task SendAsync(StorageAccount storage, CancellationToken cancel) =>
        storage.SendAsync(StorageNames.Upkeep, Json.Write(this), cancel);
}
