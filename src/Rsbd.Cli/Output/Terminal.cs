using Rsbd.Service.Messages;
using Spectre.Console;

namespace Rsbd.Cli.Output;

/// <summary>
/// Where a command writes. For people there are sentences and tables; with <c>--json</c>, standard output gets records alone.
/// All text is made printable here and none is read as markup, so users' text stays text.
/// </summary>
internal sealed record Terminal(TextWriter Out, TextWriter Error, Func<Stream> OpenInput)
{
    /// <summary>The width of a table that goes to a file or a pipe: enough that no id is broken over lines.</summary>
    private const int UnboundedWidth = 400;

    public bool IsJson { get; init; }

    /// <summary>Whether long lists are shown whole.</summary>
    public bool ListsAll { get; init; }

    /// <summary>The pool that its sentences are about.</summary>
    public string Pool { get; init; } = Request.DefaultPool;

    /// <summary>Given a sentence and that pool, completes the commands that the sentence suggests.</summary>
    public Func<string, string, string> CompleteAdvice { get; init; } = (line, _) => line;

    /// <summary>Null where the output goes to a file or a pipe.</summary>
    public int? ScreenWidth { get; init; } = new AnsiConsoleOutput(Out) is { IsTerminal: true } screen ? screen.Width : null;

    /// <summary>Lines for people. A null is no line.</summary>
    public void Say(params IEnumerable<string?> lines)
    {
        foreach (var line in IsJson ? [] : lines.OfType<string>())
        {
            Write(Out, line);
        }
    }

    /// <summary>A line for programs.</summary>
    public void Record<T>(T value)
    {
        if (IsJson)
        {
            Out.WriteLine(Json.Write(value));
        }
    }

    public void Warn(string? line)
    {
        if (line is not null)
        {
            Write(Error, line);
        }
    }

    /// <summary>What a person should know of how an input was read.</summary>
    public void Note(IEnumerable<string> notes)
    {
        foreach (var note in notes)
        {
            Warn($"Note: {note}");
        }
    }

    public void Fail(string message) => Array.ForEach(message.Split('\n'), Warn);

    /// <summary>A record an item for programs, or a table for people.</summary>
    public void List<T>(IReadOnlyList<T> items, string? whenEmpty, string[] headers, Func<T, string?[]> cells)
    {
        foreach (var item in items)
        {
            Record(item);
        }

        Say(items.Count == 0 ? whenEmpty : null);
        Table(headers, items.Select(cells));
    }

    /// <summary>For people: the first few of a list that is in order of weight, and how to see the rest.</summary>
    public void FirstFew<T>(IReadOnlyList<T> items, Action<IReadOnlyList<T>> show, int most = 10)
    {
        var shown = ListsAll ? items : [.. items.Take(most)];
        show(shown);
        Say(shown.Count < items.Count ? $"And {items.Count - shown.Count:N0} more, which --all lists." : null);
    }

    /// <summary>A table for people, without the columns that are empty. A line break in a cell stays one.</summary>
    public void Table(string[] headers, IEnumerable<string?[]> rows)
    {
        if (IsJson || rows.ToArray() is not { Length: > 0 } all)
        {
            return;
        }

        static string Printable(string? cell) => string.Join('\n', (cell ?? "").Split('\n').Select(Names.Printable));

        // Each column starts with its header.
        var columns = headers
            .Select(string[] (header, column) => [header, .. all.Select(row => Printable(row[column]))])
            .Where(texts => texts.Skip(1).Any(text => text.Length > 0))
            .ToArray();
        var console = ConsoleFor(Out);
        if (TableLayout.Widths(columns, console.Profile.Width) is not { } widths)
        {
            Stack(columns);
            return;
        }

        var table = new Table().RoundedBorder();
        foreach (var (texts, width) in columns.Zip(widths))
        {
            table.AddColumn(new TableColumn(new Text(texts[0], new Style(decoration: Decoration.Bold))) { Width = width });
        }

        for (var row = 1; row <= all.Length; row++)
        {
            table.AddRow(columns.Select(texts => new Text(texts[row])));
        }

        console.Write(table);
    }

    /// <summary>Runs work under a progress bar, on standard error.</summary>
    public T WithProgress<T>(string what, Func<Action<double>, T> work) =>
        ConsoleFor(Error)
            .Progress()
            .AutoClear(true)
            .Start(context =>
            {
                var bar = context.AddTask(what, maxValue: 1);
                return work(done => bar.Value = done);
            });

    /// <summary>Runs work, and shows a progress bar once it has taken a few seconds.</summary>
    public async Task<T> WithProgressIfLongAsync<T>(string what, Func<Action<double>, Task<T>> work)
    {
        var done = 0.0;
        var working = Task.Run(() => work(share => done = share));
        if (await Task.WhenAny(working, Task.Delay(TimeSpan.FromSeconds(2))) != working)
        {
            await ConsoleFor(Error)
                .Progress()
                .AutoClear(true)
                .StartAsync(async context =>
                {
                    var bar = context.AddTask(what, maxValue: 1);
                    while (await Task.WhenAny(working, Task.Delay(200)) != working)
                    {
                        bar.Value = done;
                    }
                });
        }

        return await working;
    }

    /// <summary>On a screen, a long line is broken between words. A word that is too long, such as an address, stays whole.</summary>
    private void Write(TextWriter writer, string line)
    {
        var text = Names.Printable(CompleteAdvice(line, Pool));
        if (text.Length > ScreenWidth && text.Split(' ').All(word => word.Length < ScreenWidth))
        {
            ConsoleFor(writer).WriteLine(text);
        }
        else
        {
            writer.WriteLine(text);
        }
    }

    /// <summary>A table that is too wide, as a paragraph for each row.</summary>
    private void Stack(string[][] columns)
    {
        for (var row = 1; row < columns[0].Length; row++)
        {
            Say([
                .. columns
                    .Where(texts => texts[row].Length > 0)
                    .Select(texts => $"{texts[0]}: {texts[row].Replace("\n", "; ", StringComparison.Ordinal)}"),
                "",
            ]);
        }
    }

    private IAnsiConsole ConsoleFor(TextWriter writer)
    {
        var output = new AnsiConsoleOutput(writer);
        var console = AnsiConsole.Create(
            output.IsTerminal
                ? new() { Out = output }
                : new()
                {
                    Out = output,
                    Ansi = AnsiSupport.No,
                    Interactive = InteractionSupport.No,
                    Enrichment = new() { UseDefaultEnrichers = false },
                }
        );
        console.Profile.Width = ScreenWidth ?? UnboundedWidth;
        return console;
    }
}
