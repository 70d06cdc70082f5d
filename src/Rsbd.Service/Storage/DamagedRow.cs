using Azure.Data.Tables;
using Rsbd.Service.Messages;

namespace Rsbd.Service.Storage;

/// <summary>A stored row that is not as Rsbd writes it.</summary>
/// <param name="Partition">Its partition key.</param>
/// <param name="Key">Its row key.</param>
/// <param name="Problem">What is wrong, as a clause. It never quotes the row, which may hold anything.</param>
internal sealed record DamagedRow(string Partition, string Key, string Problem)
{
    public DamagedRow(TableEntity row, string problem)
        : this(row.PartitionKey, row.RowKey, problem) { }

    /// <summary>How messages and <c>rsbd audit --drop</c> name it.</summary>
    public string Name => $"{Partition}/{Key}";

    /// <summary>The command that says how to mend it.</summary>
    public string AuditCommand =>
        Keys.PoolOf(Partition) is { } pool and not Request.DefaultPool ? $"'{Audit}' on the pool '{pool}'" : $"'{Audit}'";

    /// <summary>A plain audit reads only recent history.</summary>
    private string Audit =>
        Key.StartsWith(Keys.History, StringComparison.Ordinal) && Keys.PoolOf(Partition) is not null
            ? "rsbd audit --repair"
            : "rsbd audit";

    /// <summary>The pool of the row that has this name, or null where it is of none.</summary>
    public static string? PoolOf(string name) => Keys.PoolOf(name.Split('/')[0]);

    private bool IsInLedger => Partition.StartsWith(Keys.PoolPrefix, StringComparison.Ordinal);

    public bool IsHead => IsInLedger && Key == Keys.Head;

    /// <summary>Whether it is a site, a domain or a type, which hosts keep in memory.</summary>
    public bool IsCached => IsInLedger && Key[..Math.Min(2, Key.Length)] is Keys.Sites or Keys.Domains or Keys.Types;

    /// <summary>It is the head of a pool whose restore has not finished, which is as unusable as a damaged one.</summary>
    public bool IsRestoring { get; private init; }

    public override string ToString() =>
        IsRestoring
            ? $"The restore of the pool '{Keys.PoolOf(Partition) ?? Partition}' has not finished."
            : $"The row {Name} is damaged: {Problem}.";

    public string WithAdvice() =>
        IsRestoring
            ? $"{this} If it was interrupted, run 'rsbd pool restore FILE' again, or 'rsbd pool remove NAME'."
            : $"{this} Run {AuditCommand} to see how to mend it.";

    public static DamagedRow Restoring(string partition) =>
        new(partition, Keys.Head, "it is being restored") { IsRestoring = true };

    public static DamagedRow OfSite(string pool, string id, string problem) => new(Keys.Partition(pool), Keys.Site(id), problem);

    public static string BadValue(string column) => $"its {column} is missing or not valid";
}

/// <summary>What was asked needs a row that is damaged. Nothing was changed.</summary>
internal sealed class DamagedRowException(DamagedRow row) : Exception(row.WithAdvice())
{
    public DamagedRow Row => row;
}
