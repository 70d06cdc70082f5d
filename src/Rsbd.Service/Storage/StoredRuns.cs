using Azure.Data.Tables;
using Azure.Storage.Blobs.Models;
using Rsbd.Service.Messages;

namespace Rsbd.Service.Storage;

/// <summary>A run's verdict. <paramref name="Report"/> is the container and name of its page.</summary>
internal sealed record StoredRun(
    DateTime StartedAt,
    bool Passed,
    int Regressions,
    int ClaimsReproduced,
    int Claims,
    double Seconds,
    string Report
);

/// <summary>The evaluation's runs: a row each in a table of their own, and their reports as blobs.</summary>
internal sealed class StoredRuns(StorageAccount storage)
{
    public const string Table = "rsbdevaluations";
    public const string Container = "rsbd-evaluations";

    private const string Partition = "runs";

    /// <summary>The row is written last, so every listed run has its report.</summary>
    /// <param name="files">The report's pages and CSV files, by their names in the container.</param>
    public async Task StoreAsync(StoredRun run, IEnumerable<(string Name, string Text)> files, CancellationToken cancel)
    {
        var container = storage.Blobs.GetBlobContainerClient(Container);
        await container.CreateIfNotExistsAsync(cancellationToken: cancel);
        foreach (var (name, text) in files)
        {
            var headers = new BlobHttpHeaders { ContentType = $"text/{Path.GetExtension(name)[1..]}; charset=utf-8" };
            var options = new BlobUploadOptions { HttpHeaders = headers };
            await container.GetBlobClient(name).UploadAsync(BinaryData.FromString(text), options, cancel);
        }

        // Keys count down, so the newest run comes first.
        var key = $"{DateTime.MaxValue.Ticks - run.StartedAt.Ticks:D19}";
        var row = new TableEntity(Partition, key) { [nameof(run.Passed)] = run.Passed };
        await storage.Tables.GetTableClient(Table).PutAsync(row.WithData(Json.Write(run)), cancel);
    }

    /// <summary>Newest first, without those whose rows are damaged.</summary>
    public IAsyncEnumerable<StoredRun> ListAsync(Action<DamagedRow> onDamage, CancellationToken cancel) =>
        storage
            .Tables.GetTableClient(Table)
            .InPartitionAsync(Partition, cancel)
            .Select(row => From(row, onDamage))
            .OfType<StoredRun>();

    private static StoredRun? From(TableEntity row, Action<DamagedRow> onDamage)
    {
        if (row.DataAs<StoredRun>() is { Report: not null } run)
        {
            return run;
        }

        onDamage(new(row, DamagedRow.BadValue("JSON")));
        return null;
    }
}
