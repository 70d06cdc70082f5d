using System.Globalization;
using CsvHelper.Configuration;
using Rsbd.Cli.Files;
using Rsbd.Operations;
using Rsbd.Service.Messages;
using Rsbd.Service.Statements;

namespace Rsbd.Cli.Output;

/// <summary>A statement for a spreadsheet. A text that it would take for a formula gets an apostrophe before it.</summary>
internal static class StatementCsv
{
    private static readonly (string Name, Func<ChainStatement, object?> Value)[] ChainColumns =
    [
        ("id", chain => Names.Printable(chain.Id)),
        ("gateway", chain => chain.Gateway),
        ("target", chain => chain.Target),
        ("liveSeconds", chain => chain.LiveSeconds),
        ("downSeconds", chain => chain.DownSeconds),
        ("belowTargetSeconds", chain => chain.BelowTargetSeconds),
        ("availability", chain => chain.Availability),
        ("kept", chain => chain.Kept ? "true" : "false"),
        ("costHours", chain => chain.CostHours),
        ("unknownSeconds", chain => chain.UnknownSeconds),
        ("allowanceUsed", chain => chain.AllowanceUsed),
        ("outages", chain => chain.Outages.Count),
    ];

    private static readonly (string Name, Func<GatewayStatement, object?> Value)[] TotalColumns =
    [
        ("gateway", total => total.Gateway),
        ("chains", total => total.Chains),
        ("missed", total => total.Missed),
        ("liveSeconds", total => total.LiveSeconds),
        ("downSeconds", total => total.DownSeconds),
        ("belowTargetSeconds", total => total.BelowTargetSeconds),
        ("availability", total => total.Availability),
        ("costHours", total => total.CostHours),
        ("unknownSeconds", total => total.UnknownSeconds),
        ("allowanceUsed", total => total.AllowanceUsed),
    ];

    public static void Write(TextWriter output, PoolStatement statement, bool onlyTotals) =>
        output.Write(
            onlyTotals
                ? TextOf(statement, StatementViews.Totals(statement), TotalColumns)
                : TextOf(statement, statement.Chains, ChainColumns)
        );

    private static string TextOf<T>(PoolStatement statement, List<T> rows, (string Name, Func<T, object?> Value)[] figures)
    {
        (string Name, Func<T, object?> Value)[] columns =
        [
            .. figures,
            ("from", _ => $"{statement.From:u}"),
            ("to", _ => $"{statement.To:u}"),
        ];
        var cells = rows.Select(row => columns.Select(column => Cell(column.Value(row))))
            .Prepend(columns.Select(column => column.Name));
        return CsvText.Of(cells, new(CultureInfo.InvariantCulture) { InjectionOptions = InjectionOptions.Escape });
    }

    private static string Cell(object? value) =>
        value is double number ? number.ToString("0.###############", CultureInfo.InvariantCulture) : $"{value}";
}
