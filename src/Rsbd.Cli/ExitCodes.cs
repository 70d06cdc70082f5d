using Rsbd.Service.Messages;

namespace Rsbd.Cli;

internal static class ExitCodes
{
    public const int Done = 0;

    /// <summary>A rejection, a failed audit, a damaged row or a regression.</summary>
    public const int Negative = 1;

    public const int BadInput = 2;
    public const int Unreachable = 3;

    /// <summary>What shells give for Ctrl+C.</summary>
    public const int Interrupted = 130;

    public static int Of(IEnumerable<Result> results) =>
        results
            .Select(result =>
                result.Status switch
                {
                    Status.Accepted or Status.Planned or Status.Released => Done,
                    Status.Invalid => BadInput,
                    _ => Negative,
                }
            )
            .DefaultIfEmpty(Done)
            .Max();
}
