namespace Rsbd.Core;

/// <summary>A place on the Earth, which is taken to be a sphere of radius 6,371.0088 km.</summary>
public sealed record Position
{
    internal const double EarthRadiusKm = 6371.0088;

    // The place on a sphere of radius 1. Distances between these need no trigonometry, and know no date line.
    private readonly double _x;
    private readonly double _y;
    private readonly double _z;

    /// <summary>Creates a position.</summary>
    /// <param name="latitude">Degrees north, from −90 to 90.</param>
    /// <param name="longitude">Degrees east, from −180 to 180.</param>
    public Position(double latitude, double longitude)
    {
        Latitude =
            Math.Abs(latitude) <= 90
                ? latitude
                : throw new ArgumentOutOfRangeException(nameof(latitude), latitude, "A latitude is from -90 to 90.");
        Longitude =
            Math.Abs(longitude) <= 180
                ? longitude
                : throw new ArgumentOutOfRangeException(nameof(longitude), longitude, "A longitude is from -180 to 180.");
        _x = double.CosPi(latitude / 180) * double.CosPi(longitude / 180);
        _y = double.CosPi(latitude / 180) * double.SinPi(longitude / 180);
        _z = double.SinPi(latitude / 180);
    }

    /// <summary>Degrees north.</summary>
    public double Latitude { get; }

    /// <summary>Degrees east.</summary>
    public double Longitude { get; }

    /// <summary>The great-circle distance, in kilometres.</summary>
    public double KmTo(Position other) => 2 * EarthRadiusKm * Math.Asin(Math.Min(1, Math.Sqrt(SquaredChordTo(other)) / 2));

    internal double SquaredChordTo(Position other)
    {
        var x = _x - other._x;
        var y = _y - other._y;
        var z = _z - other._z;
        return (x * x) + (y * y) + (z * z);
    }
}
