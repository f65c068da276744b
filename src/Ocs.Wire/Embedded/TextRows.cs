using System.Text;
using Ocs.Sql.Catalog;
using Ocs.Sql.Results;
using Ocs.Warehouses.DuckDb.Clients;
using Ocs.Wire.Transport;

namespace Ocs.Wire.Embedded;

/// <summary>Rows of text that the session makes itself, when they are first read.</summary>
internal sealed class TextRows(IEnumerable<string> names, Func<CancellationToken, IEnumerable<IEnumerable<string?>>> make) : IClientRows
{
    private readonly Outbox _row = new();
    private IEnumerator<IEnumerable<string?>>? _rows;

    public IReadOnlyList<ResultColumn> Columns { get; } = [.. names.Select(name => new ResultColumn(name, SqlType.Text))];

    public ReadOnlySpan<byte> Row => _row.Span;

    public bool Read(CancellationToken cancel)
    {
        _rows ??= make(cancel).GetEnumerator();
        if (!_rows.MoveNext())
            return false;
        _row.Retract(_row.Count);
        _row.Int16(Columns.Count);
        foreach (var field in _rows.Current)
            _row.Int32(field is null ? -1 : Encoding.UTF8.GetByteCount(field)).Bytes(Encoding.UTF8.GetBytes(field ?? ""));
        return true;
    }

    public void Dispose() => _rows?.Dispose();
}
