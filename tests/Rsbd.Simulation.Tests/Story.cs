namespace Rsbd.Simulation.Tests;

/// <summary>What has happened, to tell when a rule is broken.</summary>
internal sealed class Story(Agenda agenda)
{
    private const int LinesTold = 20;

    private readonly List<(DateTime At, string? About, string Text)> _lines = [];

    public IEnumerable<string> All => _lines.Select(Format);

    /// <param name="about">A site or a chain, or null for what concerns all.</param>
    public void Add(string? about, string text) => _lines.Add((agenda.Now, about, text));

    /// <summary>The last lines that concern these sites or chains.</summary>
    public BrokenRuleException Broken(string rule, params string[] about)
    {
        var told = _lines.Where(line => line.About is null || about.Contains(line.About)).TakeLast(LinesTold);
        return new(string.Join('\n', [rule, .. told.Append((agenda.Now, null, "the rule is broken")).Select(Format)]));
    }

    private static string Format((DateTime At, string? About, string Text) line) =>
        $"  day {line.At.DayOfYear} {line.At:HH:mm:ss.f} {line.About}{(line.About is null ? "" : " ")}{line.Text}";
}

internal sealed class BrokenRuleException(string message) : Exception(message);
