using Rsbd.Service.Decoding;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Files;

/// <summary>A file of requests. Each entry is decoded as a queue message is, and stands or falls alone.</summary>
internal sealed record RequestFile(IReadOnlyList<Decoded> Entries, IReadOnlyList<string> Notes)
{
    public const int MaxMebibytes = 16;
    public const int MaxRequests = 50_000;

    public static RequestFile Parse(FileText file, string defaultPool = Request.DefaultPool)
    {
        var (texts, wrapperFields) = JsonEntries.Split(file, MaxRequests, "requests", RequestDecoder.IsField);
        if (texts.Count is 0 or > MaxRequests)
        {
            throw new BadInputException(
                texts.Count == 0
                    ? $"{file.Name} holds no requests."
                    : $"{file.Name} holds more than the limit of {MaxRequests} requests."
            );
        }

        string Where(int line) => texts.Count > 1 ? $"{file.Name}, line {line}" : file.Name;
        var hint = file.Guess is null
            ? ""
            : " The file is not UTF-8, which may be the cause; name its code page with --encoding.";
        var entries = texts.ConvertAll(entry =>
            RequestDecoder.Decode(entry.Text, defaultPool) switch
            {
                { Refusal: { } refusal } => new Decoded(
                    null,
                    refusal with
                    {
                        Message = $"{Where(entry.Line)}: {refusal.Message}{hint}",
                    }
                ),
                var decoded => decoded,
            }
        );
        var requests = entries.Select(entry => entry.Request).OfType<Request>();
        var names = requests.SelectMany(request =>
            (request.Chain?.Vnfs ?? []).Select(vnf => vnf.Name).Append(request.Id).Append(request.Pool)
        );
        string?[] notes =
        [
            file.CheckGuess(names),
            JsonEntries.CommentedOut(file),
            wrapperFields.Length > 0 ? $"Fields not used, beside the list of requests: {Names.Quoted(wrapperFields)}." : null,
        ];
        return new(entries, [.. notes.OfType<string>()]);
    }
}
