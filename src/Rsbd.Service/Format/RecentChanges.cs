using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;
using Rsbd.Core;

namespace Rsbd.Service.Format;

/// <summary>
/// The tail of a pool's history, kept in its head row: the sites whose use changed last, and hashes of the ids that changed
/// last. A host that loses a commit catches up from this one row, whatever the size of the pool.
/// </summary>
/// <param name="SitesSince">Every change of use by a later commit that edited no site is in <paramref name="Sites"/>.</param>
/// <param name="Sites">Each site's latest use, oldest change first.</param>
/// <param name="IdsSince">Every placement changed by a later commit is in <paramref name="Ids"/>.</param>
/// <param name="Ids">Oldest first. Two ids with one hash only cost a read.</param>
internal sealed record RecentChanges(
    long SitesSince,
    (long Seq, string Id, Load Used)[] Sites,
    long IdsSince,
    (long Seq, int Hash)[] Ids
)
{
    public static readonly RecentChanges None = new(0, [], 0, []);

    // The newest sites are always kept, and so are those of the last few commits while they fit a binary property's
    // 64 KiB beside the ids: a reader of a large, busy pool must find every change made while it read its pages.
    private const int NewestSites = 128;
    private const int NewestCommits = 64;
    private const int SiteBytes = 48_000;
    private const int MostIds = 384;

    public static int Hash(string id) => BinaryPrimitives.ReadInt32LittleEndian(SHA256.HashData(Encoding.UTF8.GetBytes(id)));

    /// <returns>Null where they are damaged.</returns>
    public static RecentChanges? FromBytes(byte[]? bytes)
    {
        try
        {
            using var reader = new BinaryReader(new MemoryStream(bytes ?? []));
            var changes = Read(reader);
            var isWhole =
                reader.BaseStream.Position == reader.BaseStream.Length
                && changes.Sites.DistinctBy(site => site.Id).Count() == changes.Sites.Length;
            return isWhole ? changes : null;
        }
        catch (Exception error) when (error is IOException or FormatException or ArgumentException)
        {
            return null;
        }
    }

    public bool MayInclude(string id)
    {
        var hash = Hash(id);
        return Array.Exists(Ids, recent => recent.Hash == hash);
    }

    public RecentChanges After(long seq, IReadOnlyCollection<Site> sites, IEnumerable<string> ids)
    {
        var touched = sites.Select(site => site.Id).ToHashSet();
        (long Seq, string Id, Load Used)[] allSites =
        [
            .. Sites.Where(site => !touched.Contains(site.Id)),
            .. sites.Select(site => (seq, site.Id, site.Load)),
        ];
        (long Seq, int)[] allIds = [.. Ids, .. ids.Select(id => (seq, Hash(id)))];
        var bytes = 0;
        var kept = 0;
        foreach (var site in Enumerable.Reverse(allSites))
        {
            bytes += 20 + Encoding.UTF8.GetByteCount(site.Id) + (10 * site.Used.Resources.Count);
            if (bytes > SiteBytes || (kept >= NewestSites && site.Seq <= seq - NewestCommits))
            {
                break;
            }

            kept++;
        }

        return new(
            allSites.Length > kept ? allSites[^(kept + 1)].Seq : SitesSince,
            allSites[^kept..],
            allIds.Length > MostIds ? allIds[^(MostIds + 1)].Seq : IdsSince,
            [.. allIds.TakeLast(MostIds)]
        );
    }

    public byte[] ToBytes()
    {
        using var stream = new MemoryStream();
        using var writer = new BinaryWriter(stream);
        writer.Write7BitEncodedInt64(SitesSince);
        writer.Write7BitEncodedInt(Sites.Length);
        foreach (var (seq, id, used) in Sites)
        {
            writer.Write7BitEncodedInt64(seq);
            writer.Write(id);
            writer.Write7BitEncodedInt64(used.Main.Thousandths);
        }

        writer.Write7BitEncodedInt64(IdsSince);
        writer.Write7BitEncodedInt(Ids.Length);
        foreach (var (seq, hash) in Ids)
        {
            writer.Write7BitEncodedInt64(seq);
            writer.Write(hash);
        }

        WriteResources(writer);
        return stream.ToArray();
    }

    private static RecentChanges Read(BinaryReader reader)
    {
        var sitesSince = reader.Read7BitEncodedInt64();
        var sites = new List<(long Seq, string Id, Load Used)>();
        for (var left = reader.Read7BitEncodedInt(); left > 0; left--)
        {
            sites.Add(
                (reader.Read7BitEncodedInt64(), reader.ReadString(), new(new(reader.Read7BitEncodedInt64()), Resources.None))
            );
        }

        var idsSince = reader.Read7BitEncodedInt64();
        var ids = new List<(long, int)>();
        for (var left = reader.Read7BitEncodedInt(); left > 0; left--)
        {
            ids.Add((reader.Read7BitEncodedInt64(), reader.ReadInt32()));
        }

        if (reader.BaseStream.Position < reader.BaseStream.Length)
        {
            var names = reader.ReadString().Split(' ');
            (string, decimal) ReadAmount(int _) =>
                (names.ElementAtOrDefault(reader.Read7BitEncodedInt()) ?? "", reader.Read7BitEncodedInt64() / 1000m);

            sites = sites.ConvertAll(site =>
                site with
                {
                    Used = site.Used with { Resources = new(Enumerable.Range(0, reader.ReadByte()).Select(ReadAmount)) },
                }
            );
        }

        return new(sitesSince, [.. sites], idsSince, [.. ids]);
    }

    /// <summary>Format 2's tail, where any other resource is in use: their names, and then each site's amounts.</summary>
    private void WriteResources(BinaryWriter writer)
    {
        var names = Sites.SelectMany(site => site.Used.Resources.Names).Distinct().ToList();
        if (names.Count == 0)
        {
            return;
        }

        writer.Write(string.Join(' ', names));
        foreach (var resources in Sites.Select(site => site.Used.Resources))
        {
            writer.Write((byte)resources.Count);
            foreach (var (name, amount) in resources)
            {
                writer.Write7BitEncodedInt(names.IndexOf(name));
                writer.Write7BitEncodedInt64((long)(amount * 1000));
            }
        }
    }
}
