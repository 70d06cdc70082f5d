using System.Collections.Concurrent;
using System.CommandLine;
using NodaTime;
using Rsbd.Cli.Files;
using Rsbd.Cli.Kubernetes;
using Rsbd.Cli.Output;
using Rsbd.Operations;
using Rsbd.Service.Decoding;
using Rsbd.Service.Messages;
using Rsbd.Service.Storage;

namespace Rsbd.Cli.Commands;

/// <summary>One run of a command: its arguments, its terminal, and the storage that it names.</summary>
internal sealed class CommandContext(ParseResult parsed, Terminal terminal, CancellationToken cancel)
{
    private AdminClient? _admin;

    public Terminal Terminal => terminal;

    public CancellationToken Cancel => cancel;

    public string Pool => Read(CommonOptions.Pool, text => Values.Name(text, MessageLimits.NameLength)) ?? Request.DefaultPool;

    public AdminClient Admin =>
        _admin ??= AdminClient.Open(CommonOptions.StorageOf(parsed), TimeProvider.System, DamageMet.Enqueue);

    /// <summary>The damaged rows that the command went on without. They are named when it ends.</summary>
    public ConcurrentQueue<DamagedRow> DamageMet { get; } = [];

    public string? UpgradeNote =>
        _admin?.UpgradedPool is { } pool
            ? $"The pool '{pool}' is now stored in this version's format, which earlier versions refuse. If the app is not upgraded yet, upgrade it now."
            : null;

    /// <summary>Shows what a change came to. A site's row that it mended is no longer named as damaged.</summary>
    public async Task ShowAsync(
        Edit edit,
        string[] done,
        OrderedDictionary<string, object>? more = null,
        IEnumerable<string>? warnings = null
    )
    {
        terminal.Edited(edit, await Admin.Images.TroubleAsync(Pool, cancel), done, more, warnings);
        var remaining = DamageMet.Where(row => !edit.After.HasMended(row, edit.Before)).ToList();
        DamageMet.Clear();
        remaining.ForEach(DamageMet.Enqueue);
    }

    /// <summary>Starts a view for people with what is stopped, degraded or stuck, if anything is.</summary>
    public async Task LeadAsync() =>
        terminal.Say(terminal.IsJson ? null : TroubleViews.Lead(Pool, await Admin.Images.TroubleAsync(Pool, cancel)));

    public T? Get<T>(Option<T> option) => parsed.GetValue(option);

    public bool Has(Option option) => parsed.GetResult(option) is { Implicit: false };

    public T Get<T>(Argument<T> argument) => parsed.GetRequiredValue(argument);

    /// <summary>An argument that may be left out.</summary>
    public T? Find<T>(Argument<T> argument) => parsed.GetValue(argument);

    /// <summary>An option's value by the same rules as a message's field, or the type's default where it is not given.</summary>
    public T? Read<T>(Option<string> option, Func<string, T> read)
    {
        try
        {
            return Get(option) is { } text ? read(text) : default;
        }
        catch (UnreadableException error)
        {
            throw new BadInputException($"{option.Name} {error.Message}.");
        }
    }

    public string? GatewayOf(Option<string> option) =>
        Read(
            option,
            text => Names.Gateway(text) ?? throw new UnreadableException($"is '{Names.Excerpt(text)}', but {Names.GatewayRule}")
        );

    public int? Whole(Option<string> option, int least, int most) =>
        Read<int?>(
            option,
            text =>
                WrittenNumber.Read(text) is var number
                && Values.InRange(number, Values.UsualMark(number), least, most) is var value
                && decimal.IsInteger(value)
                    ? (int)value
                    : throw new UnreadableException($"is {Names.Excerpt(text)}; give a whole number")
        );

    public SiteFile ReadSites(string path)
    {
        var file = SiteFile.Parse(ReadFile(path, SiteFile.MaxMebibytes, SiteEntryReader.SheetSchema));
        terminal.Note(file.Notes);
        return file;
    }

    public DomainFile ReadDomains(string path)
    {
        var file = DomainFile.Parse(ReadFile(path, SiteFile.MaxMebibytes, DomainFile.SheetSchema));
        terminal.Note(file.Notes);
        return file;
    }

    public OutageFile ReadOutages(string path, DateOrder? order, DateTimeZone? zone)
    {
        var file = OutageFile.Parse(ReadFile(path, OutageFile.MaxMebibytes, OutageFile.SheetSchema), order, zone);
        terminal.Note(file.Notes);
        return file;
    }

    public CatalogueFile ReadCatalogue(string path, ImportDefaults? defaults) =>
        CatalogueFile.Parse(ReadFile(path, YamlReader.MaxMebibytes), defaults);

    public RequestFile ReadRequests(string path)
    {
        var file = RequestFile.Parse(ReadFile(path, RequestFile.MaxMebibytes), Pool);
        terminal.Note(file.Notes);
        return file;
    }

    private FileText ReadFile(string path, int maxMebibytes, SheetSchema? schema = null) =>
        UserPaths.Use(
            "read",
            path,
            () =>
            {
                using var stream =
                    path == "-"
                        ? terminal.OpenInput()
                        : new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
                return FileText.Read(
                    path == "-" ? "Standard input" : path,
                    stream,
                    maxMebibytes,
                    Get(CommonOptions.Encoding),
                    schema
                );
            }
        );
}
