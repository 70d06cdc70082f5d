using System.Collections.Concurrent;

namespace Rsbd.Simulation.Tests;

/// <summary>How often each thing that a rule judges has happened. A rule that never had a case has shown nothing.</summary>
internal sealed class Tally : ConcurrentDictionary<string, int>
{
    public void Add(string what, bool happened = true) => AddOrUpdate(what, happened ? 1 : 0, (_, count) => happened ? count + 1 : count);
}
