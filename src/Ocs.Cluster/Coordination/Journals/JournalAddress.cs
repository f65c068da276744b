using System.Data.Common;
using Microsoft.Data.Sqlite;
using Npgsql;
using Ocs.Warehouses.Postgres;

namespace Ocs.Cluster.Coordination.Journals;

/// <summary>The database that holds a journal. It prints with no password.</summary>
public sealed class JournalAddress
{
    private readonly string _name;

    private JournalAddress(string name, string connectionString, string? file, bool isPrivate) =>
        (_name, ConnectionString, File, IsPrivate) = (name, connectionString, file, isPrivate);

    /// <summary>Whether it is one node's own copy, which that node keeps up to date whoever coordinates.</summary>
    internal bool IsPrivate { get; }

    /// <summary>Null for PostgreSQL.</summary>
    internal string? File { get; }

    internal string ConnectionString { get; }

    internal string Provider => File is null ? "PostgreSQL.15" : "SQLite.MS";

    // Neither is pooled: the journal is used a few times a day, and should hold nothing open between.
    public static JournalAddress InPostgres(PostgresUrl url) =>
        new(url.ToString(), new NpgsqlConnectionStringBuilder(url.ConnectionString) { Pooling = false, Timeout = 3, ApplicationName = "ocs journal" }.ConnectionString, null, false);

    public static JournalAddress InFile(string path, bool isPrivate) =>
        new(path, new SqliteConnectionStringBuilder { DataSource = Path.GetFullPath(path), Pooling = false }.ConnectionString, Path.GetFullPath(path), isPrivate);

    public override string ToString() => _name;

    internal DbConnection Connect() => File is null ? new NpgsqlConnection(ConnectionString) : new SqliteConnection(ConnectionString);
}
