using System.Text.Json;
using System.Text.Json.Serialization;
using Npgsql;

namespace Ocs.Warehouses.Postgres.Catalog;

/// <summary>Runs one statement that returns a JSON document, so that a nested answer takes one round trip and one snapshot.</summary>
internal static class CatalogQuery
{
    /// <summary>Objects that initdb made have lower oids.</summary>
    public const string FirstUserOid = "16384";

    // PostgreSQL writes an oid as a JSON string.
    private static readonly JsonSerializerOptions Options =
        new() { PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower, NumberHandling = JsonNumberHandling.AllowReadingFromString };

    /// <param name="names">The statement's one parameter.</param>
    public static async Task<T> ReadAsync<T>(NpgsqlConnection connection, string sql, IReadOnlyList<string> names, CancellationToken cancel)
    {
        // The planner overrates recursive queries, and past a few dozen tables would pay for JIT compilation at every poll.
        // The search path makes a view's text name every schema.
        await using var batch = new NpgsqlBatch(connection)
        {
            BatchCommands =
            {
                new("SELECT set_config('jit', 'off', true), set_config('search_path', 'pg_catalog', true)"),
                new(sql) { Parameters = { new NpgsqlParameter<string[]> { TypedValue = [.. names] } } },
            },
        };
        await using var reader = await batch.ExecuteReaderAsync(cancel);
        await reader.NextResultAsync(cancel);
        await reader.ReadAsync(cancel);
        return JsonSerializer.Deserialize<T>(reader.GetString(0), Options)!;
    }
}
