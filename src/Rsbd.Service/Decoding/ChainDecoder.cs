using System.Text.Json;
using Rsbd.Core;
using Rsbd.Service.Messages;

namespace Rsbd.Service.Decoding;

/// <summary>Reads a request's chain: its target, its VNFs and the limits on where they run.</summary>
internal static class ChainDecoder
{
    private const decimal MostKm = 1_000_000;

    private static readonly string[] VnfFields = ["name", "demand", "reliability", "resources", "selector", "near"];
    private static readonly string[] TypedFields = ["type", "name", "reliability", "resources", "selector", "near"];
    private static readonly string[] NearFields = ["latitude", "longitude", "withinKm"];

    /// <returns>The chain, which is null where the request has any fault, and <see cref="Request.Types"/>.</returns>
    public static (Chain? Chain, string?[]? Types) Read(JsonFields request)
    {
        var target = request.Required("reliability", "the target, such as 0.99999", value =>
            Values.Reliability(Values.Number(value), isTarget: true)
        );
        var entries = request.Required("vnfs", "the chain, as a list of VNFs", ReadList) ?? [];
        var selector = ReadSelector(request);
        var near = ReadNear(request);
        var vnfs = new List<Vnf?>();
        var names = new HashSet<string>();
        var types = new string?[entries.Length];
        var given = entries.Select(entry => TextOf(entry, "name")).OfType<string>().ToHashSet();
        foreach (var (v, entry) in entries.Index())
        {
            if (AsTyped(entry) is { } typed)
            {
                (var vnf, types[v]) = ReadTyped(request.Inside($"vnfs[{v}]", typed, TypedFields), names, given);
                vnfs.Add(vnf);
            }
            else if (entry.ValueKind == JsonValueKind.Object)
            {
                vnfs.Add(ReadVnf(request.Inside($"vnfs[{v}]", entry, VnfFields), $"vnf{v + 1}", names));
            }
            else
            {
                request.Fault($"vnfs[{v}]", "is not an object; give one with demand and reliability, or a type's name");
            }
        }

        if (vnfs.SelectMany(vnf => vnf?.Resources.Names ?? []).Distinct().Count() is > Limits.MaxResources and var count)
        {
            request.Fault("vnfs", $"names {count} resources, past the limit of {Limits.MaxResources} a pool");
        }

        return request.HasFaults
            ? default
            : (
                new(target, vnfs.OfType<Vnf>()) { Selector = selector, Near = near },
                types.Any(type => type is not null) ? types : null
            );
    }

    /// <returns>The entry as an object, where it names a type and has no demand of its own.</returns>
    private static JsonElement? AsTyped(JsonElement entry) =>
        entry.ValueKind == JsonValueKind.String ? JsonElement.Parse($$"""{"type":{{entry.GetRawText()}}}""")
        : TextOf(entry, "type") is not null
        && entry
            .EnumerateObject()
            .All(field => JsonFields.Key(JsonFields.Name(field)) != "demand" || field.Value.ValueKind == JsonValueKind.Null)
            ? entry
        : null;

    private static string? TextOf(JsonElement entry, string key) =>
        entry.ValueKind == JsonValueKind.Object
            ? entry
                .EnumerateObject()
                .Where(field => JsonFields.Key(JsonFields.Name(field)) == key && field.Value.ValueKind == JsonValueKind.String)
                .Select(field => field.Value.GetRawText()[1..^1])
                .FirstOrDefault()
            : null;

    /// <param name="vnf">The entry.</param>
    /// <param name="names">The names of the VNFs before it, which gets its own.</param>
    /// <param name="given">The names that any entry gives, which a repeat's must avoid.</param>
    private static (Vnf? Vnf, string? Type) ReadTyped(JsonFields vnf, HashSet<string> names, HashSet<string> given)
    {
        var type = vnf.Required("type", "a type from the pool's catalogue", value =>
            Values.Name(JsonFields.Text(value), MessageLimits.TypeLength)
        );
        var name = vnf.Optional("name", value => Values.Name(JsonFields.Text(value), MessageLimits.NameLength))
            ?? Enumerable
                .Range(1, 2 * Limits.MaxVnfs)
                .Select(n => n == 1 ? $"{type}" : $"{type}-{n}")
                .First(free => !names.Contains(free) && !given.Contains(free));
        var selector = vnf.IfOfType("selector", [JsonValueKind.String, JsonValueKind.Object], value =>
            LimitValues.HalfSelector(LimitValues.Selector(value))
        );
        var near = ReadNear(vnf);
        foreach (var field in TypedFields.Where(field => field is "reliability" or "resources" && vnf.Has(field)))
        {
            vnf.Fault(field, "is the type's to give; leave it out, or give a demand in place of the type");
        }

        Claim(vnf, name, names);
        return (vnf.HasFaults ? null : Request.StandIn(name, selector, near), type);
    }

    private static void Claim(JsonFields vnf, string name, HashSet<string> names)
    {
        if (!names.Add(name))
        {
            vnf.Fault("name", $"'{Names.Excerpt(name)}' is given twice; each VNF needs a name of its own");
        }
    }

    private static Vnf? ReadVnf(JsonFields vnf, string defaultName, HashSet<string> names)
    {
        var name = vnf.Optional("name", value => Values.Name(JsonFields.Text(value), MessageLimits.NameLength)) ?? defaultName;
        var demand = vnf.Required("demand", "the capacity that one instance takes", value =>
            Values.MainAmount(JsonFields.Text(value), Values.UsualMark, mayBeZero: false)
        );
        var reliability = vnf.Required("reliability", "one instance's reliability, such as 0.999", value =>
            Values.Reliability(Values.Number(value))
        );
        var resources = vnf.IfOfType("resources", [JsonValueKind.Object], value => ReadResources(vnf, value));
        var selector = ReadSelector(vnf);
        var near = ReadNear(vnf);
        Claim(vnf, name, names);
        return vnf.HasFaults
            ? null
            : new(name, demand, reliability)
            {
                Resources = resources ?? Resources.None,
                Selector = selector,
                Near = near,
            };
    }

    private static Selector? ReadSelector(JsonFields owner) =>
        owner.IfOfType("selector", [JsonValueKind.String, JsonValueKind.Object], LimitValues.Selector);

    private static Near? ReadNear(JsonFields owner) => owner.IfOfType("near", [JsonValueKind.Object], value =>
        {
            var near = owner.Inside("near", value, NearFields);
            var latitude = near.Required("latitude", "degrees north, such as -37.81", degrees =>
                LimitValues.Latitude(JsonFields.Text(degrees))
            );
            var longitude = near.Required("longitude", "degrees east, such as 144.96", degrees =>
                LimitValues.Longitude(JsonFields.Text(degrees))
            );
            var withinKm = near.Required("withinKm", "the greatest distance in kilometres, such as 15", km =>
            {
                var number = Values.Number(km);
                return Values.ToDouble(Values.InRange(number, Values.UsualMark(number), 0.001m, MostKm));
            });
            return new Near(new(latitude, longitude), withinKm);
        });

    private static Resources ReadResources(JsonFields vnf, JsonElement value)
    {
        if (value.GetPropertyCount() is > Limits.MaxResources and var count)
        {
            throw new UnreadableException($"has {count} names, past the limit of {Limits.MaxResources}");
        }

        var amounts = new Dictionary<string, decimal>();
        foreach (var field in value.EnumerateObject().Where(field => field.Value.ValueKind != JsonValueKind.Null))
        {
            var written = JsonFields.Name(field);
            try
            {
                var name = ResourceValues.Name(written);
                if (!amounts.TryAdd(name, ResourceValues.Amount(name, JsonFields.Text(field.Value), Values.UsualMark)))
                {
                    throw new UnreadableException("is given twice; keep one");
                }
            }
            catch (UnreadableException error)
            {
                vnf.Fault($"resources.{Names.Excerpt(written)}", error.Message);
            }
        }

        return new(amounts.Select(amount => (amount.Key, amount.Value)));
    }

    /// <summary>PowerShell and XML converters write a list of one as that one.</summary>
    private static JsonElement[] ReadList(JsonElement value) =>
        value.ValueKind switch
        {
            JsonValueKind.Object => [value],
            JsonValueKind.String when JsonFields.Text(value).TrimStart() is ['[', ..] list => ReadList(LenientJson.Parse(list)),
            not JsonValueKind.Array => throw new UnreadableException("is not a list; give a list of VNFs"),
            _ when value.GetArrayLength() is 0 => throw new UnreadableException("is empty; give at least one VNF"),
            _ when value.GetArrayLength() is var count and > Limits.MaxVnfs => throw new UnreadableException(
                $"has {count} VNFs, past the limit of {Limits.MaxVnfs} a chain"
            ),
            _ => [.. value.EnumerateArray()],
        };
}
