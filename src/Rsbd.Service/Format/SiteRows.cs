using System.Globalization;
using Azure.Data.Tables;
using Rsbd.Core;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Format;

/// <summary>A site's row. Amounts are whole thousandths, and <c>Seq</c> is the commit that wrote it.</summary>
internal static class SiteRows
{
    public static TableEntity ToRow(Site site, string partition, long seq) =>
        new(partition, Keys.Site(site.Id))
        {
            [nameof(site.Id)] = site.Id,
            [nameof(site.Capacity)] = site.Capacity.Thousandths,
            [nameof(site.Used)] = site.Used.Thousandths,
            [nameof(site.Reliability)] = site.Reliability,
            [nameof(site.UnitCost)] = site.UnitCost,
            [nameof(site.State)] = site.State.ToString(),
            [nameof(Head.Seq)] = seq,
        };

    public static Site From(TableEntity row)
    {
        // A whole number may come back as any numeric type.
        Quantity Amount(string name) => new(Convert.ToInt64(row[name], CultureInfo.InvariantCulture));
        double Real(string name) => Convert.ToDouble(row[name], CultureInfo.InvariantCulture);
        return new(
            row.GetString(nameof(Site.Id)),
            Amount(nameof(Site.Capacity)),
            Real(nameof(Site.Reliability)),
            Real(nameof(Site.UnitCost))
        )
        {
            Used = Amount(nameof(Site.Used)),
            State = Enum.Parse<SiteState>(row.GetString(nameof(Site.State))),
        };
    }
}
