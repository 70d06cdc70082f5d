namespace Rsbd.Evaluation.Scenarios;

/// <summary>What is measured of one run.</summary>
internal enum Measure
{
    /// <summary>The sum over requests, where a rejection costs <see cref="Replay.Penalty"/>.</summary>
    Cost,

    /// <summary>
    /// The run's cost over what the optimum would have cost for each request, on the same sites at that moment.
    /// </summary>
    RatioToOptimum,

    /// <summary>Milliseconds a request. It is reported and never judged.</summary>
    Time,

    /// <summary>The share of requests accepted.</summary>
    Acceptance,

    /// <summary>Instances beyond one of each VNF, over all accepted requests.</summary>
    Backups,

    /// <summary>The greatest use over capacity of any site at the end (ψ).</summary>
    LoadRatio,

    /// <summary>The share of accepted plans whose true availability, with the fault domains counted, meets the target.</summary>
    PromisesKept,

    /// <summary>The accepted plans' cost over that of joint's plans for the same requests, on the same sites at that moment.</summary>
    RatioToJoint,
}
