using Npgsql;
using NpgsqlTypes;

namespace Ocs.Warehouses.Postgres;

internal static class Commands
{
    /// <summary>When the server last started or recovered. The postmaster outlives a backend's crash, which shows only in that the statistics are reset.</summary>
    public const string StartTime = "greatest(pg_postmaster_start_time(), (pg_stat_get_archiver()).stats_reset)";

    public static NpgsqlParameter Oids(IEnumerable<uint> oids) => new() { Value = oids.ToArray(), NpgsqlDbType = NpgsqlDbType.Array | NpgsqlDbType.Oid };

    public static NpgsqlParameter Texts(IEnumerable<string> texts) => new() { Value = texts.ToArray() };

    public static NpgsqlParameter Numbers(IEnumerable<long> numbers) => new() { Value = numbers.ToArray() };

    public static NpgsqlParameter Text(string text) => new() { Value = text };

    /// <summary>The first field of the first statement that returns rows; the default if there is none, or it is NULL.</summary>
    public static async Task<T?> ScalarAsync<T>(this NpgsqlConnection connection, string sql, CancellationToken cancel, params NpgsqlParameter[] parameters) =>
        (await connection.RowsAsync(sql, row => row.IsDBNull(0) ? default : row.GetFieldValue<T>(0), cancel, parameters)).FirstOrDefault();

    public static async Task<List<T>> RowsAsync<T>(
        this NpgsqlConnection connection, string sql, Func<NpgsqlDataReader, T> read, CancellationToken cancel, params NpgsqlParameter[] parameters)
    {
        await using var command = new NpgsqlCommand(sql, connection);
        command.Parameters.AddRange(parameters);
        await using var reader = await command.ExecuteReaderAsync(cancel);
        var rows = new List<T>();
        while (await reader.ReadAsync(cancel))
            rows.Add(read(reader));
        return rows;
    }
}
