using Azure.Data.Tables;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Mending;

/// <summary>A damaged row that an audit found, and what can be done about it.</summary>
/// <param name="Advice">What it means and which command deals with it, in a sentence or two.</param>
internal sealed record Damage(DamagedRow Row, string Advice)
{
    /// <summary>Puts it right from what is stored elsewhere. Null where only the operator knows what it held.</summary>
    public Func<Task>? Mend { get; init; }

    /// <summary>Gives up what it held. Null where it can be mended.</summary>
    public Func<Task>? Drop { get; init; }

    public static Damage Mendable(DamagedRow row, Func<Task> mend) => new(row, "--repair mends this.") { Mend = mend };

    /// <param name="advice">Ends where the option that drops it belongs.</param>
    public static Damage Droppable(DamagedRow row, string advice, Func<Task> drop) =>
        new(row, $"{advice} --drop {row.Name}") { Drop = drop };

    public static Func<Task> Deleting(TableClient table, DamagedRow row, CancellationToken cancel) =>
        () => table.DeleteEntityAsync(row.Partition, row.Key, cancellationToken: cancel);
}
