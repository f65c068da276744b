using Npgsql;
using Ocs.Cells.Values;
using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;
using Ocs.Sql.Tests.Scalars;
using Ocs.Testing;
using Ocs.Warehouses.Postgres;
using static Ocs.Sql.Tests.Evaluation.Trees;

namespace Ocs.Sql.Tests.Evaluation;

public class PostgresSemanticsTests
{
    private readonly PostgresSemantics _semantics = new(Oracle.Source);
    private readonly Samples _samples = new(26);

    [Fact]
    public async Task Values_arrive_unchanged_as_slots_and_as_constants_under_any_settings()
    {
        foreach (var type in Samples.Types)
        {
            var values = _samples.Column(type, 200);
            Assert.Equal(values, await _semantics.EvaluateAsync(Column(1, type), [null, values], values.Length, Oracle.Abroad, default));
            foreach (var value in values.Take(5).Append(Value.Null))
                Assert.Equal([value, value], await _semantics.EvaluateAsync(Of(value, type), [], 2, Oracle.Abroad, default));
        }
    }

    [Fact]
    public async Task Quotes_and_backslashes_stay_data_whatever_the_account_has_set()
    {
        var options = "Options=-c standard_conforming_strings=off -c array_nulls=off -c backslash_quote=off";
        await using var source = NpgsqlDataSource.Create($"{Postgres.Shared.ConnectionString("postgres")};{options}");
        foreach (var text in new[] { "O'Fallon; --", "ends in \\", "\\'", "\"}", "$$ @p0 $1 /*", "NULL", "two\nlines" })
        {
            var joined = Operator(Column(0, SqlType.Text), "||", Of(text), SqlType.Text);
            var values = await new PostgresSemantics(source).EvaluateAsync(joined, [[Value.Of(text), Value.Null]], 2, Oracle.Utc, default);
            Assert.Equal([Value.Of(text + text), Value.Null], values);
        }
        Assert.Throws<RelayException>(() => ExpressionWriter.Literal("a\0b"));
        Assert.Throws<RelayException>(() => ExpressionWriter.Write(Operator(Of(1), "--", Of(2)), _ => null));
    }

    [Fact]
    public async Task Output_is_what_a_client_receives_and_not_a_cast_to_text()
    {
        foreach (var type in Samples.Types)
        {
            var values = _samples.Column(type, 50);
            var texts = await _semantics.EvaluateAsync(Apply(Routine.Output(type), Column(0, type)), [values], values.Length, Oracle.Abroad, default);
            Assert.Equal(Oracle.Evaluate("a", type, [type], [values], Oracle.Abroad).Select(outcome => outcome.Text), texts.Select(text => text.Text));
        }
    }

    [Fact]
    public void Aggregates_are_written_with_the_names_that_the_caller_gives()
    {
        Expr[] aggregates =
        [
            new Aggregate(AggregateKind.Count, false, SqlType.Int8, []),
            new Aggregate(AggregateKind.Count, true, SqlType.Int8, [Column(0, SqlType.Text)]),
            new Aggregate(AggregateKind.Min, false, SqlType.Text, [Column(0, SqlType.Text)]) { Collation = Oracle.English },
        ];
        var written = string.Join(", ", aggregates.Select(aggregate => ExpressionWriter.Write(aggregate, node => node is Slot ? "v" : null)));
        const string From = "FROM unnest(ARRAY['B', 'a', 'a', NULL]) v";
        Assert.Equal(
            Oracle.Query<string>($"SELECT ROW(count(*), count(DISTINCT v), min(v COLLATE \"en-x-icu\"))::text {From}"),
            Oracle.Query<string>($"SELECT ROW({written})::text {From}"));
    }

    [Fact]
    public async Task It_works_read_only_in_pg_catalog_and_leaves_no_trace_on_the_connection()
    {
        await using var source = NpgsqlDataSource.Create(
            new NpgsqlConnectionStringBuilder(Postgres.Shared.ConnectionString("postgres")) { Pooling = true, MaxPoolSize = 1, NoResetOnClose = true });
        var semantics = new PostgresSemantics(source);
        string[] names = ["transaction_read_only", "search_path", "TimeZone"];
        await using var state = source.CreateCommand($"SELECT ARRAY[{string.Join(", ", names.Select(name => $"current_setting('{name}')"))}]");
        var before = await state.ExecuteScalarAsync();
        var setting = Function("current_setting", SqlType.Text, Column(0, SqlType.Text));

        var inside = await semantics.EvaluateAsync(setting, [[.. names.Select(Value.Of)]], names.Length, Oracle.Abroad, default);

        Assert.Equal(["on", "pg_catalog", Oracle.Abroad.TimeZone], inside.Select(value => value.Text));
        Assert.Equal(before, await state.ExecuteScalarAsync());
        await Assert.ThrowsAsync<RelayException>(() => semantics.EvaluateAsync(setting, [[Value.Of("no such setting")]], 1, Oracle.Abroad, default));
        Assert.Equal(before, await state.ExecuteScalarAsync());
    }

    [Fact]
    public async Task An_error_after_many_rows_relays()
    {
        Value[] numbers = [.. Enumerable.Range(0, 20_000).Reverse().Select(number => Value.Of(number))];
        var inverse = Operator(Of(1), "/", Column(0, SqlType.Int4), SqlType.Int4);
        await Assert.ThrowsAsync<RelayException>(() => _semantics.EvaluateAsync(inverse, [numbers], numbers.Length, Oracle.Utc, default));
    }

    [Fact]
    public async Task An_unreachable_warehouse_relays_and_a_cancel_is_a_cancel()
    {
        await using var nowhere = NpgsqlDataSource.Create($"Host=127.0.0.1;Port={Postgres.FreePort()};Username=postgres");
        await Assert.ThrowsAsync<RelayException>(() => new PostgresSemantics(nowhere).SortAsync(["a", "b"], Oracle.C, default));
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => _semantics.SortAsync(["a", "b"], Oracle.C, new CancellationToken(canceled: true)));
    }
}
