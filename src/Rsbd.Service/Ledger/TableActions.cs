using Azure;
using Azure.Data.Tables;

namespace Rsbd.Service.Ledger;

/// <summary>The actions of a transaction. The action's own ETag is the one that counts: the row's is ignored.</summary>
internal static class TableActions
{
    /// <summary>Replaces a row under its ETag, or with no ETag adds one that must be new.</summary>
    public static TableTransactionAction Write(TableEntity row, ETag etag) =>
        etag == default ? new(TableTransactionActionType.Add, row) : new(TableTransactionActionType.UpdateReplace, row, etag);

    public static TableTransactionAction Upsert(TableEntity row) => new(TableTransactionActionType.UpsertReplace, row);

    public static TableTransactionAction Delete(string partition, string key, ETag etag) =>
        new(TableTransactionActionType.Delete, new TableEntity(partition, key), etag);
}
