using Ocs.Warehouses.DuckDb.Engine;

namespace Ocs.Warehouses.DuckDb.Files;

/// <summary>Hands out the edition of the files' present state. An older one lasts while a statement reads it.</summary>
internal sealed class Editions(ISource source) : IDisposable
{
    private readonly SemaphoreSlim _turn = new(1);
    private readonly CancellationTokenSource _closing = new();
    private readonly List<Edition> _older = [];
    private DirectoryInfo? _staging;
    private Edition? _current;

    /// <param name="cancel">Ends the wait for another caller. Reading a large CSV file goes on, or it might never finish.</param>
    /// <exception cref="DuckDbException">The folder or the DuckDB file cannot be read.</exception>
    public Edition Open(CancellationToken cancel)
    {
        _turn.Wait(cancel);
        try
        {
            _closing.Token.ThrowIfCancellationRequested();
            var stamps = source.List();
            if (_current is null || !_current.Stamps.SequenceEqual(stamps) || !_current.Contents.Holds())
            {
                _staging = Directory.Exists(_staging?.FullName) ? _staging : Directory.CreateTempSubdirectory("ocs-");
                Replace(new Edition(source, stamps, _staging.FullName, _closing.Token));
            }
            if (_older.RemoveAll(edition => !edition.IsHeld) > 0)
                Sweep();
            return _current!.Hold();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new DuckDbException("58030", error.Message, error);
        }
        finally
        {
            _turn.Release();
        }
    }

    /// <summary>The semaphore and the token stay usable, so that a late caller is cancelled.</summary>
    public void Dispose()
    {
        _closing.Cancel();
        _turn.Wait();
        Replace(null);
        if (Directory.Exists(_staging?.FullName))
            _staging.Delete(recursive: true);
        _turn.Release();
    }

    private void Replace(Edition? next)
    {
        if (_current is not null)
            _older.Add(_current);
        _current?.Dispose();
        _current = next;
    }

    private void Sweep()
    {
        var used = _older.Append(_current!).SelectMany(edition => edition.Contents.Paths).ToHashSet();
        foreach (var file in _staging!.GetFiles("*.parquet").Where(file => !used.Contains(file.FullName)))
            file.Delete();
    }
}
