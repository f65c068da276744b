using System.Net;
using System.Net.Sockets;

namespace Ocs.Tests.Files;

public sealed class GuardTests : EmbeddedTest
{
    [Fact]
    public async Task Writes_are_refused_as_read_only()
    {
        await AssertAllAsync("25006", "INSERT INTO sales (id) VALUES (9)", "update sales SET id = 0", "DELETE FROM sales", "TRUNCATE sales", "DROP VIEW sales",
            "CREATE TABLE t (n INT)", "CREATE TEMP MACRO m() AS 1", "/* SELECT */ CREATE OR REPLACE VIEW sales AS SELECT 1", "SELECT 1 INTO t", "CHECKPOINT",
            "WITH n AS (SELECT 9) INSERT INTO sales (id) FROM n", "WITH n AS (DELETE FROM sales RETURNING id) FROM n", "EXPLAIN ANALYZE DROP VIEW sales",
            "EXPLAIN (ANALYZE) DROP VIEW sales", "SELECT nextval('s')", "SELECT 1; DROP VIEW sales", "CREATE SECRET (TYPE http, BEARER_TOKEN 'x')");
        Assert.Equal("5", await RowsAsync("SELECT count(*) FROM sales"));
    }

    [Fact]
    public Task A_syntax_error_at_a_long_word_is_reported() => AssertAllAsync("42601", $"x{new string('é', 2000)}", $"xx{new string('é', 2000)}");

    [Fact]
    public async Task Other_files_are_out_of_reach()
    {
        var secret = $"{Home}/secret.csv";
        await File.WriteAllTextAsync(secret, "word\nhidden\n");

        await AssertAllAsync("42501", $"FROM '{secret}'", $"FROM \"{secret}\"", "FROM secret.csv", $"DESCRIBE '{secret}'", $"SUMMARIZE '{secret}'", $"FROM read_csv('{secret}')",
            $"SELECT (SELECT content FROM system.main.\"READ_TEXT\"('{secret}'))", $"FROM sales, LATERAL (FROM glob('{Home}/*'))", $"FROM read_blob('{Folder}/sales.parquet')",
            $"FROM query('FROM ''{secret}''')", $"FROM query_table('{secret}')", $"FROM histogram('{secret}', word)", $"EXPLAIN FROM sniff_csv('{secret}')",
            $"FROM json_execute_serialized_sql(json_serialize_sql('FROM ''{secret}'''))", $"SELECT json_serialize_plan('FROM ''{secret}''')",
            $"FROM range((SELECT count(*) FROM '{secret}'))", $"FROM (WITH \"{secret}\" AS (SELECT 1) SELECT 1), '{secret}'",
            $"COPY sales TO '{Folder}/sales.parquet'", $"COPY sales TO '{Home}/copy.csv'", $"EXPORT DATABASE '{Home}/dump'", $"ATTACH '{Home}/new.duckdb'");
        Assert.Equal(["exports", "secret.csv"], Directory.GetFileSystemEntries(Home).Select(Path.GetFileName).Order());
    }

    [Fact]
    public async Task The_network_and_extensions_are_out_of_reach()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        var url = $"http://{listener.LocalEndpoint}";

        await AssertAllAsync("42501", $"FROM '{url}/a.parquet'", $"FROM read_parquet('{url}/a')", $"ATTACH '{url}/a.duckdb'", $"INSTALL httpfs FROM '{url}'", $"LOAD '{Home}/a.duckdb_extension'");
        Assert.False(listener.Pending());
    }

    [Fact]
    public async Task The_engine_can_be_neither_changed_nor_asked_about_its_host()
    {
        await AssertAllAsync("42501", "PRAGMA enable_profiling", "CALL enable_logging()", "FROM enable_logging()", "FROM checkpoint()", "USE system", "SET VARIABLE defining = true",
            "SELECT write_log('x')", "SELECT getenv('HOME')", "FROM duckdb_settings()", "FROM duckdb_secrets()", "FROM duckdb_extensions()", "FROM duckdb_databases",
            "FROM duckdb_views", "FROM sqlite_master", "FROM pragma_database_list", "FROM system.pg_catalog.pg_settings", "FROM system.pg_views",
            "SELECT system.main.current_setting('temp_directory')", "SELECT d.current_setting() FROM (SELECT 'temp_directory' AS d)");
        await AssertAllAsync("42704", "SET enable_external_access = true", "RESET lock_configuration", "SHOW temp_directory");
        await AssertAllAsync("22000", "SELECT current_setting('temp_directory')", "SELECT \"Current_Setting\"\u00a0('allowed_paths')", "SELECT ('temp_directory').current_setting()");
        Assert.Equal("0|0", await RowsAsync("SELECT (SELECT count(*) FROM pg_settings WHERE name = 'temp_directory'), (SELECT count(*) FROM information_schema.views)"));
    }

    [Fact]
    public async Task Queries_of_every_form_are_admitted() => await AssertAllAsync(null,
        "FROM sales", "TABLE public.sales", "VALUES (1e999, -1e999)", "(SELECT 1) UNION (SELECT 2)", "DESCRIBE sales", "SUMMARIZE SELECT id FROM sales", "SHOW TABLES",
        "EXPLAIN FROM sales", "EXPLAIN ANALYZE FROM sales", "EXPLAIN (FORMAT json) FROM sales", "EXPLAIN (SELECT 1)", "PIVOT sales ON region IN ('north') USING sum(id)",
        "WITH RECURSIVE \"a.b\"(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM \"a.b\" WHERE n < 3) FROM \"a.b\"", "FROM generate_series(1, 3), unnest([1]), duckdb_columns()",
        "SELECT 'read_csv(''a.csv''); DROP VIEW sales' AS getenv -- ; LOAD x", $"SELECT {string.Join(" + ", Enumerable.Repeat("id", 300))} FROM sales");

    [Fact]
    public async Task Malformed_statements_get_errors_and_the_session_goes_on()
    {
        await AssertAllAsync("42601", "SELEC 1", "SELECT 'open", "SELECT 1 /* open", "SELECT $a$ open", "SELECT 1) UNION (SELECT 2", "EXPLAIN", "FROM pg_class WHERE )::regclass",
            "FROM pg_catalog.", "SET", "BEGIN NOW", "DECLARE c CURSOR FOR", $"SELECT {new string('(', 20_000)}1", $"SELECT {string.Join('+', Enumerable.Repeat("1", 5000))}");
        await AssertAllAsync("42P02", "SELECT $1", "SELECT $0", "SELECT $99999999999", "SELECT ?", "SELECT $name::INT");
        await AssertAllAsync("54000", $"SELECT '{new string('x', 17 << 20)}'");
        Assert.Equal("1", await RowsAsync("SELECT 1"));
    }

    private async Task AssertAllAsync(string sqlState, params string[] statements)
    {
        var surprises = new List<string>();
        foreach (var sql in statements)
        {
            if (await Client.QueryAsync(sql) is var reply && (reply.SqlState != sqlState || reply.Status != 'I'))
                surprises.Add($"{sql[..Math.Min(sql.Length, 100)]}: {reply.SqlState} {reply.ErrorMessage}");
        }
        Assert.True(surprises.Count == 0, string.Join('\n', surprises));
    }
}
