namespace Ocs.Warehouses;

public enum Severity
{
    Ok,

    /// <summary>OCS runs, with fewer hits or older answers than it could.</summary>
    Warning,

    /// <summary>OCS would not start, or would cache nothing.</summary>
    Error,
}

/// <param name="Remedy">Null if nothing is wrong.</param>
public sealed record Finding(Severity Severity, string Topic, string Text, string? Remedy = null);
