using Rsbd.Operations;
using Rsbd.Service.Deciding;
using Rsbd.Service.Messages;
using Rsbd.Service.Storage;

namespace Rsbd.Cli.Output;

/// <summary>Gateways with their terms and use, for people or for programs.</summary>
internal static class CustomerViews
{
    public static void Customers(this Terminal terminal, List<CustomerEntry> entries, string pool)
    {
        entries.ForEach(entry => terminal.Record(Fields(entry, pool)));
        if (entries.Count == 0)
        {
            terminal.Say("No gateways.");
            return;
        }

        terminal.Table(["Gateway", "Result queue", "Keys", "Priority", "Chains", $"Use in '{pool}'"], entries.Select(Cells));
    }

    public static OrderedDictionary<string, object> Fields(CustomerEntry entry, string pool)
    {
        var fields = new OrderedDictionary<string, object>
        {
            ["name"] = entry.Name,
            ["queue"] = StorageNames.ResultsOf(entry.Name),
            ["keys"] = entry.Keys ?? 0,
            ["pool"] = pool,
            ["priority"] = entry.Terms.Priority,
            ["chains"] = entry.Chains,
            ["degraded"] = entry.Degraded,
            ["used"] = ResourcesOf(entry).ToDictionary(resource => resource, resource => Customer.AmountOf(entry.Used, resource)),
        };
        if (entry.Terms.Quota is { } quota)
        {
            fields["quota"] = quota;
        }

        return fields;
    }

    /// <summary>As in <c>capacity 12 of 200</c>, for each resource that it uses or has a quota of.</summary>
    public static IEnumerable<string> Use(CustomerEntry entry) =>
        ResourcesOf(entry)
            .Select(resource =>
                $"{resource} {Words.Amount(resource, Customer.AmountOf(entry.Used, resource))}"
                + (entry.Terms.Quota?.TryGetValue(resource, out var most) == true ? $" of {Words.Amount(resource, most)}" : "")
            );

    /// <summary>What may keep a gateway's terms from doing what its operator expects.</summary>
    public static IEnumerable<string> Warnings(CustomerEntry entry, Customer before, Pool pool)
    {
        var (name, quota) = (entry.Name, entry.Terms.Quota);
        if (entry.Keys is null)
        {
            yield return $"The gateway '{name}' has no key, so anyone can use its priority and its quota. 'rsbd gateways key {name}' issues one.";
        }

        foreach (var (resource, most) in quota?.AsEnumerable() ?? [])
        {
            if (Customer.AmountOf(entry.Used, resource) > most)
            {
                yield return $"It uses more {resource} than its quota. Nothing is evicted, and it gets no more of that.";
            }

            if (resource != Customer.Capacity && !pool.Sites.Any(site => site.Resources[resource] > 0))
            {
                yield return $"No site of the pool has '{resource}', so that part of the quota bounds nothing. 'rsbd sites list' has the names.";
            }
        }

        if (quota is not null && before.Quota?.Keys.Except(quota.Keys).ToList() is [_, ..] lifted)
        {
            yield return $"It no longer has a quota of {Names.Quoted(lifted)}, since --quota replaces the whole of one.";
        }

        if ((quota is not null || entry.Terms.Priority < 0) && !pool.Settings.RequireKey)
        {
            yield return "A request that names no gateway has no quota, and the priority 0. 'rsbd pool set --require-key on' refuses those.";
        }

        if (entry.Terms.Priority != 0 && !pool.Settings.Preemption)
        {
            yield return "Priorities order repairs. For a chain to take room from a lower one, run 'rsbd pool set --preemption on'.";
        }
    }

    private static IEnumerable<string> ResourcesOf(CustomerEntry entry) =>
        entry.Used.Resources.Names.Prepend(Customer.Capacity).Union(entry.Terms.Quota?.Keys ?? []);

    private static string?[] Cells(CustomerEntry entry) =>
        [
            entry.Name,
            StorageNames.ResultsOf(entry.Name),
            entry.Keys is { } keys ? $"{keys} valid" : "none",
            $"{entry.Terms.Priority}",
            $"{entry.Chains}{(entry.Degraded > 0 ? $"\n{entry.Degraded} degraded" : "")}",
            string.Join('\n', Use(entry)),
        ];
}
