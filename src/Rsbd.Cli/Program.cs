using System.Runtime.InteropServices;
using System.Text;
using Rsbd.Cli;
using Rsbd.Cli.Output;

Console.OutputEncoding = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);

// Closing the terminal stops a command as Ctrl+C does.
using var terminalClosed = new CancellationTokenSource();
using var hangUp = PosixSignalRegistration.Create(PosixSignal.SIGHUP, signal =>
{
    signal.Cancel = true;
    terminalClosed.Cancel();
});
return await Tool.RunAsync(args, new Terminal(Console.Out, Console.Error, Console.OpenStandardInput), terminalClosed.Token);
