using Ocs.Sql.Results;

namespace Ocs.Warehouses.DuckDb.Clients;

/// <summary>A result that is read a row at a time.</summary>
public interface IClientRows : IDisposable
{
    IReadOnlyList<ResultColumn> Columns { get; }

    /// <summary>As the body of a DataRow in binary format. Valid until the next read.</summary>
    ReadOnlySpan<byte> Row { get; }

    /// <summary>Blocks for the next row; false at the end.</summary>
    bool Read(CancellationToken cancel);
}
