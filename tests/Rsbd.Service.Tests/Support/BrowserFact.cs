namespace Rsbd.Service.Tests.Support;

/// <summary>A test that drives the Chromium named in <c>RSBD_BROWSER</c>, which <c>.ci/browser</c> finds or installs.</summary>
public sealed class BrowserFactAttribute : FactAttribute
{
    public BrowserFactAttribute() =>
        Skip = string.IsNullOrEmpty(Environment.GetEnvironmentVariable("RSBD_BROWSER")) ? "RSBD_BROWSER is not set." : null;
}
