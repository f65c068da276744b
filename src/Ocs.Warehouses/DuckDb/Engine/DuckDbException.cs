namespace Ocs.Warehouses.DuckDb.Engine;

/// <summary>A failure in DuckDB, with the code that PostgreSQL has for the like.</summary>
public sealed class DuckDbException(string sqlState, string message, Exception? cause = null) : Exception(message, cause)
{
    public string SqlState { get; } = sqlState;

    /// <summary>DuckDB starts each message with its kind, as in "Binder Error: ".</summary>
    internal static DuckDbException Of(string message, Exception? cause = null) => new(message.Split(" Error: ", 2)[0] switch
    {
        "Parser" or "Syntax" => "42601",
        "Catalog" => message.Contains("Table with name", StringComparison.Ordinal) ? "42P01" : "42704",
        "Binder" => message.Contains("Referenced column", StringComparison.Ordinal) ? "42703" : "42000",
        "Permission" => "42501",
        "Conversion" => "22P02",
        "Out of Range" or "Decimal" => "22003",
        "Not implemented" => "0A000",
        "INTERRUPT" => "57014",
        "Out of Memory" => "53200",
        "IO" => "58030",
        "INTERNAL" or "FATAL" => "XX000",
        _ => "22000",
    }, message, cause);
}
