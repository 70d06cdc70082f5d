namespace Rsbd.Cli.Kubernetes;

/// <summary>The fields of a pod that Kubernetes takes only as text, and that people often fill with words like <c>off</c> or <c>8080</c>.</summary>
internal static class TextFields
{
    public static bool IsText(string field) => field is "name" or "namespace" or "key" or "value" or "image";

    /// <summary>Whether it is a list or a map of texts.</summary>
    public static bool HoldsTexts(string field) =>
        field is "args" or "command" or "values" or "labels" or "annotations" or "matchLabels" or "nodeSelector";
}
