using System.Globalization;
using System.Text.Json;
using Npgsql;
using Ocs.Sql.Catalog;
using Ocs.Warehouses.Loads;
using Ocs.Warehouses.Statistics;

namespace Ocs.Warehouses.Postgres;

/// <summary>Reads what PostgreSQL's planner believes about a table.</summary>
internal static class StatisticsReader
{
    /// <summary>About twice what a unit of plan cost takes when the table is in memory.</summary>
    private const double MsPerCostUnit = 0.01;

    // Autovacuum analyses partitions but never their parent, so the members' statistics are read too.
    private const string ColumnsSql = """
        SELECT a.attnum, c.oid = $1[1], CASE WHEN s.n_distinct < 0 THEN -s.n_distinct * greatest(c.reltuples, 1) ELSE s.n_distinct END::float8,
               s.n_distinct < 0, s.null_frac > 0, s.avg_width,
               CASE WHEN t.typcategory IN ('N', 'D') THEN concat(s.histogram_bounds::text, s.most_common_vals::text) ELSE '' END
        FROM pg_attribute a
        JOIN pg_type t ON t.oid = a.atttypid
        LEFT JOIN (pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace JOIN pg_stats s ON s.schemaname = n.nspname AND s.tablename = c.relname)
               ON c.oid = ANY($1[:64]) AND s.attname = a.attname AND (s.inherited OR c.oid <> $1[1] OR cardinality($1) = 1)
        WHERE a.attrelid = $1[1] AND a.attnum > 0 AND NOT a.attisdropped AND has_column_privilege(a.attrelid, a.attnum, 'SELECT')
        """;

    public static async Task<TableStatistics> ReadAsync(NpgsqlConnection connection, Table table, CancellationToken cancel)
    {
        var samples = await connection.RowsAsync(ColumnsSql, row => (Number: row.GetInt16(0), Sample: row.IsDBNull(1) ? null
            : new Sample(row.GetBoolean(1), row.GetDouble(2), row.GetBoolean(3), row.GetBoolean(4), row.GetInt32(5), row.GetString(6))),
            cancel, Commands.Oids(table.Members.Prepend(table.Oid).Distinct()));
        var plan = await ExplainAsync(connection, $"SELECT FROM {SqlDialect.NameOf(table)}", cancel);
        return new TableStatistics(plan.Rows, samples.GroupBy(row => row.Number, row => row.Sample).ToDictionary(column => column.Key, column => Merge([.. column.OfType<Sample>()])));
    }

    public static async Task<SliceEstimate> ExplainAsync(NpgsqlConnection connection, string select, CancellationToken cancel)
    {
        using var json = JsonDocument.Parse((await connection.ScalarAsync<string>($"EXPLAIN (FORMAT json) {select}", cancel))!);
        var plan = json.RootElement[0].GetProperty("Plan");
        return new SliceEstimate(plan.GetProperty("Plan Rows").GetDouble(), plan.GetProperty("Total Cost").GetDouble() * MsPerCostUnit);
    }

    private static ColumnStatistics Merge(List<Sample> samples)
    {
        if (samples.Count == 0)
            return new ColumnStatistics(null, HasNulls: true, 16, null, null);
        if (samples.Find(sample => sample.IsWhole) is { } whole)
            samples = [whole];
        var values = samples.SelectMany(sample => sample.Values.Split(['{', '}', ',', '"'], StringSplitOptions.RemoveEmptyEntries)).ToList();
        var magnitudes = values.Select(text => double.TryParse(text, CultureInfo.InvariantCulture, out var number) && double.IsFinite(number) ? Math.Abs(number) : (double?)null);
        var days = values.Select(text => DateOnly.TryParseExact(text[..Math.Min(10, text.Length)], "yyyy-MM-dd", out var day) ? day.DayNumber : (double?)null).ToList();

        // Partitions mostly divide time, and share the values of their other columns unless those grow with the rows.
        var distinct = days.Max() is not null || samples.Exists(sample => sample.Grows) ? samples.Sum(sample => sample.Distinct) : samples.Max(sample => sample.Distinct);
        var hasNulls = samples.Exists(sample => sample.HasNulls);
        return new ColumnStatistics(distinct + (hasNulls ? 1 : 0), hasNulls, samples.Max(sample => sample.Width), magnitudes.Max(), days.Max() - days.Min());
    }

    private sealed record Sample(bool IsWhole, double Distinct, bool Grows, bool HasNulls, int Width, string Values);
}
