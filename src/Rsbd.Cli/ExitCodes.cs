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

    /// <summary>A place or a renewal that finds its id released has not done what was asked.</summary>
    public static int Of(RequestAction? action, Status answer) =>
        answer switch
        {
            Status.Accepted or Status.Planned => Done,
            Status.Released when action == RequestAction.Release => Done,
            Status.Invalid => BadInput,
            _ => Negative,
        };
}
