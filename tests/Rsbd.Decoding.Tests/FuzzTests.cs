using System.Globalization;
using System.Text;
using Rsbd.Cli.Files;
using Rsbd.Cli.Gateway;
using Rsbd.Service.Decoding;
using Rsbd.Service.Messages;

namespace Rsbd.Decoding.Tests;

/// <summary>Seeded mutations of the good forms. <c>RSBD_FUZZ_INPUTS</c> sets how many each decoder gets.</summary>
public class FuzzTests
{
    private static readonly int Inputs = int.Parse(
        Environment.GetEnvironmentVariable("RSBD_FUZZ_INPUTS") ?? "4000",
        CultureInfo.InvariantCulture
    );

    private static readonly string[] Splinters =
    [
        "\"",
        "'",
        "\\",
        "\\u0000",
        "\\ud800",
        "\\U000fffff",
        "{",
        "}",
        "[",
        "]",
        ",",
        ";",
        ":",
        "\n",
        "\r",
        "\t",
        "\0",
        "%",
        "-",
        ".",
        "=",
        " ",
        "//",
        "/*",
        "b'",
        "null",
        "NaN",
        "1e999",
        "1e-999",
        "79228162514264337593543950335",
        "0",
        "1,000",
        "😀",
        "\uFEFF",
        "\uFFFF",
        "\u202E",
        "\"data\":",
        "\"body\":",
        "\"id\":",
        "&#0;",
        "&#xD800;",
        "%00",
        "id,capacity",
    ];

    [Fact]
    public void A_message_gives_a_request_or_a_refusal() =>
        Fuzz(
            [.. MessageFormTests.Forms.Values, .. Enumerable.Repeat(LimitFieldTests.Limited, 20)],
            bytes =>
            {
                var (request, refusal) = RequestDecoder.Decode(Encoding.UTF8.GetString(bytes));
                if (request is null)
                {
                    Assert.EndsWith(".", refusal!.Message, StringComparison.Ordinal);
                    Assert.DoesNotContain(refusal.Message, char.IsControl);
                    Assert.True(ResultSize.Fits(Json.Write(refusal.ToResult())));
                    return false;
                }

                var again = RequestDecoder.Decode(RequestEncoder.Encode(request)).Request!;
                Assert.Equal((request.Id, request.Chain), (again.Id, again.Chain));
                return true;
            }
        );

    [Fact]
    public void A_site_file_gives_sites_or_a_refusal() =>
        Fuzz(
            SiteFileTests.Forms.Cast<string>().Concat(SiteDetailTests.Forms.Cast<string>()),
            bytes => SiteFile.Parse(Samples.File(bytes)).Sites.Count > 0
        );

    [Fact]
    public void A_file_of_domains_gives_domains_or_a_refusal() =>
        Fuzz(
            ["id,reliability\nwest/a,0.999\nfd:/b,99%\n", """[{"id":"a/b","mtbfHours":99,"mttrHours":1}]"""],
            bytes => DomainFile.Parse(Samples.File(bytes)).Domains.Any()
        );

    [Fact]
    public void A_file_of_outages_gives_outages_or_a_refusal() =>
        Fuzz(
            OutageFileTests.Spellings.Cast<string>().Select(time => $"site;start;end\na;2024-01-01;{time}\nb;{time};"),
            bytes => OutageFile.Parse(Samples.File(bytes)).Entries.Count > 0
        );

    [Fact]
    public void A_file_of_manifests_gives_notes_and_types_that_can_be_exported_or_a_refusal() =>
        Fuzz(
            [CatalogueFileTests.Nat, CatalogueFileTests.WithCompanions],
            bytes =>
            {
                var file = Cli.Kubernetes.CatalogueFile.Parse(Samples.File(bytes), new(0.9, "1"));
                Assert.All(Enum.GetValues<Service.Deciding.Namespaces>().SelectMany(file.Notes), Assert.NotEmpty);
                return file.Types.All(type =>
                {
                    var services = Service
                        .Deciding.TypeServices.Of(type)
                        .Services.Select(one => new Service.Deciding.ChainService("v", "s", "n", one, one.IsShared));
                    return new Cli.Kubernetes.Manifests(
                        new("p", "x", "n", [new("v", type, ["a"])], [new(0, "a", 1)], [.. services])
                    )
                        .On("a")
                        .Any();
                });
            }
        );

    [Fact]
    public void A_request_file_gives_entries_or_a_refusal() =>
        Fuzz(
            RequestFileTests.Pairs.Cast<string>(),
            bytes => RequestFile.Parse(Samples.File(bytes)).Entries.All(entry => entry.Request is not null)
        );

    private static void Fuzz(IEnumerable<string> forms, Func<byte[], bool> isRead)
    {
        var seeds = forms.Select(Encoding.UTF8.GetBytes).ToArray();
        var random = new Random(1);
        var read = 0;
        for (var i = 0; i < Inputs; i++)
        {
            var input = Mutate(seeds, random);
            var error = Record.Exception(() => read += isRead(input) ? 1 : 0);
            if (error is not (null or BadInputException))
            {
                Assert.Fail($"{Names.Printable(Encoding.UTF8.GetString(input))}\n{error}");
            }
        }

        Assert.InRange(read, Inputs / 100, Inputs * 0.9);
    }

    private static byte[] Mutate(byte[][] seeds, Random random)
    {
        var bytes = seeds[random.Next(seeds.Length)].ToList();
        for (var edits = random.Next(1, 4); edits > 0; edits--)
        {
            var at = random.Next(bytes.Count + 1);
            var other = seeds[random.Next(seeds.Length)];
            bytes.RemoveRange(at, Math.Min(bytes.Count - at, random.Next(20) == 0 ? bytes.Count : random.Next(3)));
            bytes.InsertRange(
                at,
                random.Next(6) switch
                {
                    0 => [(byte)random.Next(256)],
                    1 => other.Skip(random.Next(other.Length)).Take(random.Next(30)),
                    2 => [],
                    _ => Encoding.UTF8.GetBytes(Splinters[random.Next(Splinters.Length)]),
                }
            );
        }

        return [.. bytes];
    }
}
