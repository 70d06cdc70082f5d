namespace Rsbd.Core;

/// <summary>A limit on where instances run: within a great-circle distance of a place.</summary>
public sealed record Near
{
    /// <summary>A millimetre, so that a site exactly at the limit is within it whatever the rounding.</summary>
    private const double SlackKm = 1e-6;

    private readonly double _squaredChord;

    /// <summary>Creates a limit.</summary>
    /// <param name="centre">The place.</param>
    /// <param name="withinKm">The distance, 0 or more.</param>
    public Near(Position centre, double withinKm)
    {
        ArgumentNullException.ThrowIfNull(centre);
        Centre = centre;
        WithinKm =
            withinKm >= 0 && double.IsFinite(withinKm)
                ? withinKm
                : throw new ArgumentOutOfRangeException(nameof(withinKm), withinKm, "A distance is 0 or more.");
        var angle = (withinKm + SlackKm) / Position.EarthRadiusKm;
        _squaredChord = angle >= Math.PI ? double.MaxValue : Math.Pow(2 * Math.Sin(angle / 2), 2);
    }

    /// <summary>The place.</summary>
    public Position Centre { get; }

    /// <summary>The distance.</summary>
    public double WithinKm { get; }

    /// <summary>Whether a position is within the distance. A site with no position is never near.</summary>
    public bool Contains(Position? position) => position is not null && Centre.SquaredChordTo(position) <= _squaredChord;
}
