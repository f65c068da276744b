using DuckDB.NET.Data;

namespace Ocs.Warehouses.DuckDb.Files;

/// <summary>Where tables come from. One thread at a time calls it.</summary>
internal interface ISource
{
    string Name { get; }

    /// <summary>The DuckDB database and the schema in which names are looked up.</summary>
    (string Database, string Schema) Home { get; }

    /// <summary>The files as they are now, in a fixed order.</summary>
    List<FileStamp> List();

    /// <summary>Defines the tables of those files in an empty DuckDB.</summary>
    /// <param name="staging">A private folder for converted files.</param>
    Contents Define(DuckDBConnection connection, List<FileStamp> stamps, string staging, CancellationToken cancel);
}

/// <param name="Paths">The only files that DuckDB may read from now on.</param>
/// <param name="Reopen">Where an open DuckDB keeps other programs from writing the files, the statement that defines the same tables again.</param>
internal sealed record Contents(IReadOnlyList<FileTable> Tables, IReadOnlyList<string> Paths, string? Reopen = null)
{
    /// <summary>False once the same files would be read otherwise.</summary>
    public Func<bool> Holds { get; init; } = () => true;
}
