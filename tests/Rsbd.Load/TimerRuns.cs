using System.Text.Json.Nodes;
using NCrontab;

namespace Rsbd.Load;

internal static class TimerRuns
{
    /// <summary>How often a timer fires in a day, on the schedule that the sample settings and the Bicep give it.</summary>
    public static int ADay(string setting)
    {
        var schedule = (string)JsonNode.Parse(Cli.Embedded.Text("local.settings.sample.json"))!["Values"]![setting]!;
        var start = DateTime.UnixEpoch.AddSeconds(0.5);
        return CrontabSchedule
            .Parse(schedule, new() { IncludingSeconds = true })
            .GetNextOccurrences(start, start.AddDays(1))
            .Count();
    }
}
