namespace Rsbd.Service.Messages;

/// <summary>Storage or the app cannot be reached or started. The message says what to do.</summary>
internal sealed class UnreachableServiceException(string message) : Exception(message);
