using Ocs.Warehouses.Postgres;

namespace Ocs.Configuration;

/// <summary>What <c>--warehouse</c> names: a PostgreSQL database, or else files.</summary>
/// <param name="Path">A DuckDB file, or a folder of Parquet and CSV files.</param>
internal sealed record WarehouseAddress(PostgresUrl? Url, string? Path)
{
    private const string Forms = "postgresql://user@host:port/database, a DuckDB file, or a folder of Parquet and CSV files";

    public static WarehouseAddress Parse(string text)
    {
        if (File.Exists(text) && System.IO.Path.GetExtension(text).ToLowerInvariant() is ".csv" or ".tsv" or ".parquet")
            throw new StartException($"{text} is one table: give --warehouse the folder that holds it");
        if (System.IO.Path.Exists(text))
            return new(null, System.IO.Path.GetFullPath(text));
        if (text.Length == 0)
            throw new StartException($"no warehouse is given: use --warehouse {Forms}");

        // Anything that might be a URL or a connection string might hold a password, and is not repeated.
        if (!text.AsSpan().ContainsAny(":@="))
            throw new StartException($"there is no file or folder {text}. --warehouse takes {Forms}");
        try
        {
            return new(PostgresUrl.Parse(text), null);
        }
        catch (FormatException error)
        {
            throw new StartException(error.Message, error);
        }
    }

    public override string ToString() => Path ?? $"{Url}";
}
