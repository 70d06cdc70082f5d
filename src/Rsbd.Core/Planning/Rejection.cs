namespace Rsbd.Core;

/// <summary>Why no plan was made, with the figures that say whether to add capacity or lower the target.</summary>
public sealed class Rejection : Outcome
{
    internal Rejection(RejectionKind kind, string message, string shortVnf, RuledOutSites ruledOut, double bestReliability)
    {
        Kind = kind;
        Message = message;
        ShortVnf = shortVnf;
        RuledOut = ruledOut;
        BestReliability = bestReliability;
    }

    /// <summary>The kind of cause.</summary>
    public RejectionKind Kind { get; }

    /// <summary>The cause, its figures and what would help, in a few sentences.</summary>
    public string Message { get; }

    /// <summary>The name of the least reliable VNF in the best attempt.</summary>
    public string ShortVnf { get; }

    /// <summary>Why the sites could take no more instances of <see cref="ShortVnf"/>.</summary>
    public RuledOutSites RuledOut { get; }

    /// <summary>The reliability of the best attempt that fits the free capacity.</summary>
    public double BestReliability { get; }
}
