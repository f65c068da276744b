using Ocs.Sql.Results;
using Ocs.Warehouses.DuckDb.Engine;
using Ocs.Warehouses.Loads;

namespace Ocs.Warehouses.DuckDb.Clients;

/// <summary>A client's running query. It lets go of the files as soon as it ends, however long its portal stays open.</summary>
internal sealed class ClientRows(Lease lease, Query query, IReadOnlyList<ResultColumn> columns) : IClientRows
{
    // A suspended query outlives the token of the message that started it.
    private readonly CancellationTokenSource _abort = new();
    private CancellationTokenRegistration _following;
    private Stream? _stream;
    private CopyReader? _reader;
    private bool _hasEnded;
    private bool _hasFailed;

    public IReadOnlyList<ResultColumn> Columns => columns;

    public ReadOnlySpan<byte> Row => _reader!.Rows;

    public bool Read(CancellationToken cancel)
    {
        if (_hasEnded)
            return _hasFailed ? throw new DuckDbException("55000", "the portal cannot be run, as its query has failed") : false;
        if (_following.Token != cancel)
        {
            _following.Dispose();
            _following = cancel.Register(_abort.Cancel);
        }
        try
        {
            _reader ??= new CopyReader(_stream = query.Run(_abort.Token));
            if (_reader.Read(maxRows: 1))
                return true;
            Dispose();
            return false;
        }
        catch (Exception error)
        {
            _hasFailed = true;
            Dispose();
            if (error is OverflowException)
                throw new DuckDbException("22008", "a date or timestamp is out of range for PostgreSQL: cast it to text", error);
            throw;
        }
    }

    public void Dispose()
    {
        if (_hasEnded)
            return;
        _hasEnded = true;
        _following.Dispose();
        _stream?.Dispose();
        lease.Dispose();
        _abort.Dispose();
    }
}
