using Rsbd.Service.Messages;

namespace Rsbd.Service.Reports;

/// <summary>A report that says the opposite of a site's state, and did not count. Its JSON is part of the stored format.</summary>
/// <param name="IsDown">What it says.</param>
/// <param name="At">The time that it was put in order by.</param>
/// <param name="QueuedAt">When it was queued.</param>
/// <param name="Latest">The time of the report that stands.</param>
internal sealed record OvertakenReport(bool IsDown, DateTime At, DateTime QueuedAt, DateTime? Latest)
{
    public string Explain(string site)
    {
        var cause =
            At < Latest ? $"it is dated {At:u}, before the report of {Latest:u}. Check the senders' clocks"
            : At == Latest ? $"it is dated {At:u}, like the report before it, and down wins a tie. Date each report by when its own state was seen"
            : "its hub's later event had come first";
        return $"A report that the site '{Names.Printable(site)}' is {(IsDown ? "down" : "up")}, queued at {QueuedAt:u}, did not count: {cause}.";
    }
}
