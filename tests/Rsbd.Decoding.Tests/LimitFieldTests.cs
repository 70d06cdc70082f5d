using Rsbd.Cli.Gateway;
using Rsbd.Core;
using Rsbd.Service.Decoding;

namespace Rsbd.Decoding.Tests;

/// <summary>A request's resources, selectors and distances.</summary>
public class LimitFieldTests
{
    public const string Limited =
        """{"id":"x","reliability":0.99,"selector":"!spot","near":{"latitude":-37.81,"longitude":144.96,"withinKm":15},"vnfs":[{"demand":2,"reliability":0.999,"resources":{"memory":"3Gi","gpu":1},"selector":"arch=amd64"}]}""";

    private static readonly Chain Expected = new(
        0.99,
        [new("vnf1", 2m, 0.999) { Resources = new(("memory", 3L << 30), ("gpu", 1)), Selector = Selector.Parse("arch=amd64") }]
    )
    {
        Selector = Selector.Parse("!spot"),
        Near = new(new(-37.81, 144.96), 15),
    };

    [Theory]
    [InlineData("\"3Gi\"", "\"3072Mi\"")]
    [InlineData("\"3Gi\"", "\"3 GiB\"")]
    [InlineData("\"memory\"", "\"Memory\"")]
    [InlineData("\"gpu\":1", "\"gpu\":\"1000m\",\"fpga\":0")]
    [InlineData("\"demand\":2", "\"demand\":\"2000m\"")]
    [InlineData("\"arch=amd64\"", "{\"arch\":\"amd64\"}")]
    [InlineData("\"arch=amd64\"", "\" arch == amd64 \"")]
    [InlineData("\"arch=amd64\"", "\"arch in ( amd64 )\"")]
    [InlineData("\"withinKm\":15", "\"within_km\":\"15\"")]
    public void Each_form_gives_the_same_chain_and_survives_encoding(string old, string form)
    {
        var request = RequestDecoder.Decode(Limited.With(old, form)).Request!;

        Assert.Equal(Expected, request.Chain);
        Assert.Empty(request.UnknownFields);
        Assert.Equal(Expected, RequestDecoder.Decode(RequestEncoder.Encode(request)).Request!.Chain);
    }

    [Theory]
    [InlineData("\"3Gi\"", "3072", "vnfs[0].resources.memory is 3072, which has no unit; write 3072Mi or 3072Gi.")]
    [InlineData("\"3Gi\"", "\"512m\"", "vnfs[0].resources.memory is 512m, which is thousandths of a byte; write 512Mi.")]
    [InlineData("\"3Gi\"", "\"3 gigs\"", "'gigs' is not a unit of bytes")]
    [InlineData("\"3Gi\"", "\"-3Gi\"", "vnfs[0].resources.memory is -3")]
    [InlineData("\"gpu\":1", "\"gpu\":[1]", "vnfs[0].resources.gpu is a list")]
    [InlineData("\"gpu\":1", "\"gpu\":1,\"GPU\":2", "is given twice")]
    [InlineData("\"gpu\":1", "\"a\":1,\"b\":1,\"c\":1,\"d\":1,\"e\":1,\"f\":1,\"g\":1,\"h\":1", "past the limit of 8")]
    [InlineData("!spot", "spot,arch>3", "selector cannot be read. At character 6, 'arch>3' is not valid")]
    [InlineData(
        "arch=amd64",
        "arch in amd64",
        "vnfs[0].selector cannot be read. At character 1, 'arch in amd64' is not valid: write a=b"
    )]
    [InlineData("\"arch=amd64\"", "{\"matchLabels\":{\"a\":\"b\"}}", "has no single value for 'matchLabels'")]
    [InlineData("!spot", "a,b,c,d,e,f,g,h,i,j,k,l,m,n,o,p,q", "past the limit of 16")]
    [InlineData("-37.81", "144.96", "near.latitude is 144.96; give degrees from -90 to 90.")]
    [InlineData(",\"withinKm\":15", "", "near.withinKm is missing")]
    [InlineData("\"withinKm\":15", "\"withinKm\":-1", "near.withinKm is -1; give a number from")]
    public void A_bad_limit_is_refused_with_its_place_and_what_would_be_right(string old, string bad, string message) =>
        Assert.Contains(message, RequestDecoder.Decode(Limited.With(old, bad)).Refusal!.Message, StringComparison.Ordinal);

    [Fact]
    public void A_value_of_another_type_stays_an_unknown_field()
    {
        var request = RequestDecoder
            .Decode(
                """{"id":"x","reliability":0.9,"near":"the gate","selector":7,"vnfs":[{"demand":1,"reliability":1,"resources":["a"]}]}"""
            )
            .Request!;

        Assert.Equal(new(0.9, [new("vnf1", 1m, 1)]), request.Chain);
        Assert.Equal(["near", "selector", "vnfs[0].resources"], request.UnknownFields.Order());
    }

    /// <summary>The expected values are from the Kubernetes documentation of label selectors.</summary>
    [Theory]
    [InlineData("tier=edge", true)]
    [InlineData("tier=Edge", false)]
    [InlineData("tier!=edge", false)]
    [InlineData("zone!=a", true)]
    [InlineData("tier in (core,edge)", true)]
    [InlineData("tier notin (core,edge)", false)]
    [InlineData("zone notin (a)", true)]
    [InlineData("zone in (a)", false)]
    [InlineData("spot", true)]
    [InlineData("spot=", true)]
    [InlineData("!spot", false)]
    [InlineData("!zone,tier", true)]
    [InlineData("tier,zone", false)]
    public void A_selector_means_what_it_does_in_Kubernetes(string selector, bool matches) =>
        Assert.Equal(
            matches,
            Selector.Parse(selector).Matches(new Dictionary<string, string> { ["tier"] = "edge", ["spot"] = "" })
        );
}
