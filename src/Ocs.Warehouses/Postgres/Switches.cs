namespace Ocs.Warehouses.Postgres;

/// <summary>On and off, as PostgreSQL's settings spell them.</summary>
public static class Switches
{
    /// <summary>Null if the text is neither.</summary>
    public static bool? Parse(string text) => text.ToLowerInvariant() switch
    {
        "on" or "true" or "yes" or "1" => true,
        "off" or "false" or "no" or "0" => false,
        _ => null,
    };
}
