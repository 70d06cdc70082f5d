namespace Rsbd.Core.Exact;

/// <summary>
/// How the VNFs' chances of being down add up to the chain's. This is all that <c>exact</c> and <c>joint</c> differ in. The
/// search takes one VNF's choice after another, and each spends some of <see cref="Budget"/>.
/// </summary>
internal abstract class Risk
{
    public abstract double Budget { get; }

    /// <summary>Whether all that a choice spends is its own <see cref="Choice.Loss"/>, whichever sites the others took.</summary>
    public abstract bool IsAdditive { get; }

    /// <summary>The loss of a whole plan, in the terms of <see cref="Chain.Budget"/>, as <see cref="Plan"/> will judge it.</summary>
    public abstract double LossOf(ReadOnlySpan<Pick> picks);

    /// <summary>What a choice spends whatever the others are, and the most of the rest that it could share with them.</summary>
    public abstract (double Loss, double Shared) Describe(int k, ReadOnlySpan<Pick> picks, double down);

    /// <summary>What the shared part of a choice adds to the choices taken so far, or less.</summary>
    public virtual double Added(int k, Choice choice, ReadOnlySpan<Pick> picks) => 0;

    /// <returns>All that is spent with this choice, or less.</returns>
    public virtual double Take(int k, Choice choice, ReadOnlySpan<Pick> picks, double spent) => spent + choice.Loss;

    /// <summary>Takes back the last choice.</summary>
    public virtual void Undo() { }
}

/// <summary>Eq. 1: the chain's loss is the sum of its VNFs'.</summary>
internal sealed class ProductRisk(SearchModel model) : Risk
{
    public override double Budget => model.Budget;

    public override bool IsAdditive => true;

    public override double LossOf(ReadOnlySpan<Pick> picks)
    {
        var loss = 0.0;
        for (var k = 0; k < model.Count; k++)
        {
            loss += ReliabilityModel.Loss(model.Down(k, picks));
        }

        return loss;
    }

    public override (double Loss, double Shared) Describe(int k, ReadOnlySpan<Pick> picks, double down) =>
        (ReliabilityModel.Loss(down), 0);
}
