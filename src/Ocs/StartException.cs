namespace Ocs;

/// <summary>A reason not to start, which the user can mend. It is printed as one line.</summary>
internal sealed class StartException(string message, Exception? cause = null) : Exception(message, cause);
