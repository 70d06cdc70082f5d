using System.Text;
using Rsbd.Cli.Files;

namespace Rsbd.Decoding.Tests;

internal static class Samples
{
    public const string Clean =
        """{"id":"cam-é17","reliability":0.99999,"vnfs":[{"name":"firewall","demand":60,"reliability":0.999},{"name":"vnf2","demand":1090.5,"reliability":0.9995}]}""";

    public const string Sites = "id,capacity,reliability,unitCost\nZürich,5000,0.9999,2\nb,12400.5,0.999,1.255\n";

    public static string Base64(string text, Encoding? encoding = null) =>
        Convert.ToBase64String((encoding ?? Encoding.UTF8).GetBytes(text));

    public static FileText File(byte[] bytes, string? encoding = null) =>
        FileText.Read("f", new MemoryStream(bytes), 8, encoding);

    public static FileText File(string text) => File(Encoding.UTF8.GetBytes(text));

    public static Encoding CodePage(int page) => CodePagesEncodingProvider.Instance.GetEncoding(page)!;

    public static string With(this string text, string old, string replacement) =>
        text.Contains(old, StringComparison.Ordinal)
            ? text.Replace(old, replacement, StringComparison.Ordinal)
            : throw new ArgumentException($"No '{old}' in the sample.");
}
