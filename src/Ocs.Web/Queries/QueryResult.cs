using System.Globalization;
using Microsoft.AspNetCore.Http;
using Npgsql;

namespace Ocs.Web.Queries;

/// <param name="Type">PostgreSQL's name for a built-in type, and otherwise "other".</param>
internal sealed record QueryColumn(string Name, string Type)
{
    public bool IsNumber => Type is "smallint" or "integer" or "bigint" or "numeric" or "real" or "double precision";
}

/// <summary>A statement's rows as the warehouse prints them, so that no value is rounded on its way.</summary>
/// <param name="Plan">The rows of OCS EXPLAIN LAST.</param>
internal sealed record QueryResult(List<QueryColumn> Columns, List<string?[]> Rows, Dictionary<string, string> Plan)
{
    /// <summary>The source goes into the headers, and is known only after the last row. So a result is held whole.</summary>
    private const long MaxBytes = 64 << 20;

    private const uint FirstUserOid = 16384;

    public string Source => Plan.GetValueOrDefault("source", "none");

    public double AgeSeconds => Plan.TryGetValue("age", out var age) ? double.Parse(age.Split(' ')[0], CultureInfo.InvariantCulture) : 0;

    /// <summary>Of several statements, the last that has columns gives the result.</summary>
    public static async Task<QueryResult> ReadAsync(NpgsqlConnection connection, string sql, IEnumerable<string?> parameters, CancellationToken cancel)
    {
        var (columns, rows) = await RunAsync(connection, sql, parameters, cancel);
        return new(columns, rows, (await RunAsync(connection, "OCS EXPLAIN LAST", [], cancel)).Rows.ToDictionary(row => row[0]!, row => row[1]!));
    }

    private static async Task<(List<QueryColumn> Columns, List<string?[]> Rows)> RunAsync(
        NpgsqlConnection connection, string sql, IEnumerable<string?> parameters, CancellationToken cancel)
    {
        await using var command = new NpgsqlCommand(sql, connection) { AllResultTypesAreUnknown = true };
        foreach (var value in parameters)
            command.Parameters.Add(new NpgsqlParameter { Value = value as object ?? DBNull.Value, NpgsqlDbType = NpgsqlTypes.NpgsqlDbType.Unknown });
        await using var reader = await command.ExecuteReaderAsync(cancel);
        var (columns, rows, bytes) = (new List<QueryColumn>(), new List<string?[]>(), 0L);
        for (var hasResult = reader.FieldCount > 0; hasResult; hasResult = await reader.NextResultAsync(cancel))
        {
            (columns, rows) = ([.. Enumerable.Range(0, reader.FieldCount).Select(i => new QueryColumn(reader.GetName(i), TypeOf(reader, i)))], []);
            while (await reader.ReadAsync(cancel))
            {
                rows.Add([.. columns.Select((_, i) => reader.IsDBNull(i) ? null : reader.GetString(i))]);
                if ((bytes += 32 + rows[^1].Sum(value => 32L + 2L * (value?.Length ?? 0))) <= MaxBytes)
                    continue;

                // Otherwise closing the reader would read the rest.
                command.Cancel();
                throw new ProblemException(StatusCodes.Status422UnprocessableEntity, $"the result takes over {MaxBytes >> 20} MB: ask for fewer rows, or use the SQL port");
            }
        }
        return (columns, rows);
    }

    private static string TypeOf(NpgsqlDataReader reader, int column) =>
        reader.GetDataTypeOID(column) < FirstUserOid && reader.GetPostgresType(column) is { OID: > 0 } type ? type.DisplayName : "other";
}
