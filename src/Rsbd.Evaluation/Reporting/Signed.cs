using System.Globalization;

namespace Rsbd.Evaluation.Reporting;

internal static class Signed
{
    /// <summary>To one decimal place, with its sign. .NET's own format would give "-+0.0" for a negative that rounds to zero.</summary>
    public static string Of(double value) =>
        (Math.Abs(value) < 0.05 ? 0 : value).ToString("+0.0;-0.0", CultureInfo.InvariantCulture);
}
