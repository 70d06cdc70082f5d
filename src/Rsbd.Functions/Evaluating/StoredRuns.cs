using System.Globalization;
using Azure.Data.Tables;
using Azure.Storage.Blobs.Models;
using Rsbd.Evaluation;
using Rsbd.Evaluation.Reporting;
using Rsbd.Service.Messages;
using Rsbd.Service.Storage;

namespace Rsbd.Functions.Evaluating;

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

/// <summary>The suite's runs: a row each in a table of their own, and their reports as blobs.</summary>
internal sealed class StoredRuns(StorageAccount storage)
{
    public const string Table = "rsbdevaluations";
    public const string Container = "rsbd-evaluations";

    private const string Partition = "runs";

    /// <summary>The row is written last, so every listed run has its report.</summary>
    public async Task<StoredRun> StoreAsync(SuiteResult result, DateTimeOffset startedAt, CancellationToken cancel)
    {
        var container = storage.Blobs.GetBlobContainerClient(Container);
        var folder = startedAt.UtcDateTime.ToString("yyyy-MM-dd'T'HHmmss.fff'Z'", CultureInfo.InvariantCulture);
        await container.CreateIfNotExistsAsync(cancellationToken: cancel);
        foreach (var (name, text) in Report.Files(result))
        {
            var headers = new BlobHttpHeaders
            {
                ContentType = $"text/{(name == Report.PageName ? "html" : "csv")}; charset=utf-8",
            };
            await container
                .GetBlobClient($"{folder}/{name}")
                .UploadAsync(BinaryData.FromString(text), new BlobUploadOptions { HttpHeaders = headers }, cancel);
        }

        var run = new StoredRun(
            startedAt.UtcDateTime,
            result.Passed,
            result.Regressions.Count(),
            result.Claims.Count(claim => claim.Reproduced),
            result.Claims.Count,
            Math.Round(result.Duration.TotalSeconds, 1),
            $"{Container}/{folder}/{Report.PageName}"
        );

        // Keys count down, so the newest run comes first.
        var row = new TableEntity(Partition, $"{DateTime.MaxValue.Ticks - startedAt.UtcTicks:D19}")
        {
            [nameof(run.Passed)] = run.Passed,
        };
        await storage.Tables.GetTableClient(Table).PutAsync(row.WithData(Json.Write(run)), cancel);
        return run;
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
