using DuckDB.NET.Data;
using Ocs.Warehouses.DuckDb.Engine;
using Ocs.Warehouses.Loads;

namespace Ocs.Warehouses.DuckDb.Files;

/// <summary>One state of the files, with a DuckDB of its own that can read those files and nothing else. Each holder disposes it once.</summary>
internal sealed class Edition : IDisposable
{
    private const long LeastMemoryBytes = 512L << 20;

    private readonly Lock _gate = new();
    private readonly ISource _source;
    private readonly string _spill;
    private DuckDBConnection? _root;
    private int _holders = 1;
    private bool _wasUsed;

    public Edition(ISource source, List<FileStamp> stamps, string staging, CancellationToken cancel)
    {
        (_source, Stamps, _spill) = (source, stamps, Path.Combine(staging, $"spill-{Guid.NewGuid():N}"));
        Contents = Start(root => source.Define(root, stamps, staging, cancel));
        Name = $"{FileStamp.HashOf(string.Join(' ', Tables.Select(table => $"{table.Table.Definition} {table.Mark}"))):x16}";
    }

    /// <summary>Changes when any table's rows or columns do.</summary>
    public string Name { get; }

    public List<FileStamp> Stamps { get; }

    public Contents Contents { get; }

    public IReadOnlyList<FileTable> Tables => Contents.Tables;

    public IReadOnlyList<string> SearchPath => [_source.Home.Schema];

    public bool IsHeld => Volatile.Read(ref _holders) > 0;

    public DuckDBConnection Connect()
    {
        DuckDBConnection connection;
        lock (_gate)
        {
            if (_root is null)
                Start(Reopen);
            _wasUsed = true;
            connection = _root!.Duplicate();
            connection.Open();
        }
        connection.Execute($"USE {SqlDialect.Quote(_source.Home.Database)}.{_source.Home.Schema}");
        return connection;
    }

    /// <summary>Lets go of a DuckDB file that nobody has read since the last call, so that its owner can write to it.</summary>
    public void RestIfIdle()
    {
        lock (_gate)
        {
            if (Contents.Reopen is not null && !_wasUsed)
                Close();
            _wasUsed = false;
        }
    }

    public Edition Hold()
    {
        Interlocked.Increment(ref _holders);
        return this;
    }

    public void Dispose()
    {
        if (Interlocked.Decrement(ref _holders) > 0)
            return;
        lock (_gate)
            Close();
    }

    /// <summary>The DuckDB itself lasts until its last connection closes.</summary>
    private void Close()
    {
        _root?.Dispose();
        _root = null;
    }

    private Contents Reopen(DuckDBConnection root)
    {
        root.Execute(Contents.Reopen!);
        return Contents;
    }

    private Contents Start(Func<DuckDBConnection, Contents> define)
    {
        var root = _root = new DuckDBConnection("DataSource=:memory:;autoinstall_known_extensions=false;autoload_known_extensions=false;allow_community_extensions=false");
        try
        {
            root.Open();
            root.Execute($"""
                SET GLOBAL TimeZone = 'UTC'; SET GLOBAL Calendar = 'gregorian'; SET enable_external_file_cache = false; SET temp_directory = {Commands.Literal(_spill)};
                SET memory_limit = '{Math.Max(LeastMemoryBytes, GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 4)}B'
                """);
            var contents = define(root);
            root.Execute($"SET allowed_paths = {Commands.List(contents.Paths)}; SET enable_external_access = false; SET lock_configuration = true");
            return contents;
        }
        catch
        {
            Close();
            throw;
        }
    }
}
