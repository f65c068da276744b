using Ocs.Testing.Protocol;
using Ocs.Tests.Support;
using Ocs.Warehouses.DuckDb;
using Ocs.Warehouses.Postgres;
using static Ocs.Testing.Protocol.Message;

namespace Ocs.Tests.Files;

/// <summary>What a session of the embedded server does that PostgreSQL cannot be asked about.</summary>
public sealed class EmbeddedSessionTests : EmbeddedTest
{
    [Fact]
    public async Task The_probe_shows_the_session_and_the_present_files()
    {
        using var client = await RawClient.ConnectAsync($"{Url()}?options=-c ocs.cache%3Doff --ocs.max-staleness%3D5s");
        var before = SessionProbe.Parse((await client.ExecuteAsync(DuckDbWarehouse.Probe)).TextRows.Single());
        Export("other.parquet", "SELECT 1");
        var after = SessionProbe.Parse((await client.QueryAsync($"RESET ALL; BEGIN ISOLATION LEVEL SERIALIZABLE; {DuckDbWarehouse.Probe}")).TextRows.Single());

        Assert.Equal((DuckDbWarehouse.Role, null, "off", "5s", Ocs.Sql.SessionSettings.Default), (before.Role, before.Obstacle, before.Cache, before.MaxStaleness, before.Settings));
        Assert.Equal(["pg_catalog", "public"], before.SearchPath);
        Assert.NotEqual(before.Snapshot, after.Snapshot);
        Assert.Equal("off", after.Cache);
        Assert.Contains("serializable", after.Obstacle);
    }

    [Fact]
    public async Task Settings_that_would_change_answers_are_refused()
    {
        string[] refused = ["TIME ZONE 'Asia/Tokyo'", "DateStyle = German", "client_encoding = LATIN1", "extra_float_digits = -3", "search_path = other", "standard_conforming_strings = off"];
        foreach (var setting in refused)
            Assert.Equal("0A000", (await Client.QueryAsync($"SET {setting}")).SqlState);
        Assert.Null((await Client.QueryAsync("SET search_path = \"$user\", public; SET TIME ZONE 'Etc/UTC'; SET extra_float_digits = 3")).Error);

        using var driver = await RawClient.OpenAsync($"{Url()}?TimeZone=Asia/Tokyo&DateStyle=ISO&extra_float_digits=2");
        Assert.Contains((await driver.LogInAsync()).Messages, message => message.Type == 'N');
        Assert.Equal("UTC", (await driver.QueryAsync("SHOW TimeZone")).Scalar);
        using var other = await RawClient.OpenAsync($"{Url()}?DateStyle=German");
        Assert.Equal("0A000", (await other.LogInAsync()).SqlState);
    }

    [Fact]
    public async Task A_client_logs_in_while_the_files_cannot_be_read()
    {
        Directory.Delete(Folder, recursive: true);

        using var client = await RawClient.ConnectAsync(Url());
        Assert.Equal("58030", (await client.QueryAsync("FROM sales")).SqlState);
    }

    [Fact]
    public async Task A_snapshot_ends_when_the_files_change()
    {
        await Client.QueryAsync("BEGIN ISOLATION LEVEL REPEATABLE READ; FROM sales");
        Export("sales.parquet", "SELECT 1 AS id");
        Assert.Equal("40001", (await Client.QueryAsync("FROM sales")).SqlState);

        await Client.QueryAsync("ROLLBACK; BEGIN; FROM sales");
        Export("sales.parquet", "SELECT 22 AS id");
        Assert.Equal("22", await RowsAsync("FROM sales"));
    }

    [Fact]
    public async Task A_described_statement_keeps_its_types_or_fails()
    {
        var described = await Client.ExchangeAsync(Parse("SELECT region || $1, amount * $2, id FROM sales WHERE id = 1", "s", 25, 1700), DescribeStatement("s"), Sync);
        var withNulls = await Client.ExchangeAsync(Bind("s", values: [null, null]), DescribePortal(), Execute(), Sync);
        Assert.Equal([25u, 1700, 23], described.Columns.Select(column => column.TypeOid));
        Assert.Equal(described.Columns, withNulls.Columns);
        Assert.Equal([null, null, "1"], withNulls.TextRows.Single().AsEnumerable());

        Export("sales.parquet", "SELECT 'a' AS region, 1.5 AS amount, 1.0 AS id");
        Assert.Equal("cached plan must not change result type", (await Client.ExchangeAsync(Bind("s", values: ["x", "2"]), Execute(), Sync)).ErrorMessage);
    }

    [Fact]
    public async Task Parameters_are_only_ever_values()
    {
        Assert.Equal("'; DROP VIEW sales --|$1|$1|$1'", await RowsAsync("SELECT $1 /* $2 /* $3 */ $4 */, '$1', $q$$1$q$ AS \"$5\", E'$1\\'' -- $6", "'; DROP VIEW sales --"));
        Assert.Equal("2; 3", await RowsAsync("SELECT id FROM sales WHERE id = ANY($1) AND sold > $2 ORDER BY 1", "{1,2,3,NULL}", "2024-01-02"));
        Assert.Equal("6", (await Client.ExchangeAsync(Parse("SELECT 1-$1", "", 23), Bind(values: ["-5"]), Execute(), Sync)).Scalar);
        Assert.StartsWith("42601", await RowsAsync("SELECT * FROM $1", "sales"));
        Assert.StartsWith("22P02", await RowsAsync("SELECT $1", "a\0b"));
    }

    [Fact]
    public async Task Undeclared_parameters_get_the_types_of_their_places()
    {
        var described = await Client.ExchangeAsync(Parse("FROM sales WHERE sold > $1 AND id = ANY($2) AND region = $4", "", 0, 0, 21), DescribeStatement(), Sync);
        Assert.Equal([1082u, 1007, 21, 25], described.ParameterTypes);
        var (one, two) = (await Client.ExecuteAsync("SELECT id + $1 FROM sales", ["1"]), await Client.ExecuteAsync("SELECT id + $1 FROM sales", ["2"]));
        Assert.Equal(one.Columns.Single(), two.Columns.Single());
        Assert.Equal("0.625|2024-01-05|2024-01-01 23:00:00", await RowsAsync("SELECT amount * $1, sold + $2, sold::TIMESTAMP - $3 FROM sales WHERE id = $4", "0.5", "3", "1 hour", "1"));
    }

    [Fact]
    public async Task The_catalog_agrees_with_results_and_leaves_other_statements_alone()
    {
        var reported = (await Client.QueryAsync("FROM sales")).Columns.Select(column => $"{column.Name}|{column.TypeOid}");
        Assert.Equal(string.Join("; ", reported), await RowsAsync("SELECT attname, atttypid FROM pg_attribute WHERE attrelid = $1::regclass ORDER BY attnum", "public.sales"));
        Assert.Equal("shop|public|sales|BASE TABLE", await RowsAsync("SELECT table_catalog, table_schema, tables.table_name, table_type FROM information_schema.tables"));
        Assert.Equal("numeric|10|2", await RowsAsync("SELECT data_type, numeric_precision, numeric_scale FROM information_schema.columns c WHERE c.column_name = 'amount'"));
        Assert.Equal("sales", await RowsAsync("SELECT c.oid::regclass::text FROM pg_catalog.pg_class c WHERE relname ~ 'al' AND relkind = ANY('{r,p}')"));
        Assert.Equal("shop|public|analyst|150000|", await RowsAsync("SELECT current_database(), current_schema(), user, current_setting('server_version_num'), current_setting('a.b', true)"));
        Assert.Equal("sales", await RowsAsync("SELECT CAST(relname AS name) FROM pg_class WHERE oid = CAST('sales' AS regclass)"));
        Assert.Equal("5", await RowsAsync("SELECT count(shop.public.sales.id) FROM \"shop\".\"public\".\"sales\""));
        Assert.Equal("sum(n)", (await Client.QueryAsync("SELECT sum(n), \"user\" FROM (VALUES (1, 'a')) t(n, \"user\") GROUP BY 2")).Columns[0].Name);
        Assert.Equal("f", await RowsAsync("SELECT 'sales' ~ 'al'"));

        var version = await Client.QueryAsync("SELECT version()");
        Assert.Equal("version", version.Columns[0].Name);
        Assert.StartsWith("PostgreSQL 15.0 (OCS, DuckDB v", version.Scalar);
    }

    [Fact]
    public async Task Rows_stream_until_a_cancel_request()
    {
        await Client.SendAsync(Query("FROM range(1000000000000)"));
        await Client.ReadUntilAsync('D');
        await Client.CancelAsync();

        Assert.Equal("canceling statement due to user request", (await Client.ReadUntilAsync('Z')).ErrorMessage);
        await Client.CancelAsync();
        Assert.Equal("1", await RowsAsync("SELECT 1"));
    }

    [Fact]
    public async Task Timeouts_end_a_statement_and_an_idle_transaction()
    {
        Assert.Equal("canceling statement due to statement timeout", (await Client.QueryAsync($"SET LOCAL statement_timeout = 50; {Endless}")).ErrorMessage);
        Assert.Equal("57014", (await Client.QueryAsync("SET LOCAL statement_timeout = 50; SELECT pg_sleep(1000)")).SqlState);
        Assert.Equal("57014", (await Client.QueryAsync("SET LOCAL statement_timeout = 50; FROM range(coalesce(sleep_ms(1000000), 1))")).SqlState);
        await Client.QueryAsync("SET idle_in_transaction_session_timeout = 10; BEGIN");
        Assert.Equal("25P03", (await Client.ReadToEndAsync()).SqlState);
    }

    [Fact]
    public async Task Stopping_the_server_interrupts_its_statements()
    {
        await Client.SendAsync(Parse(Endless), Bind(), Flush, Execute(), Sync);
        await Client.ReadUntilAsync('2');

        await Server.DisposeAsync().AsTask().WaitAsync(Wait.Patience);
        Assert.Empty((await Client.ReadToEndAsync()).Rows);
    }
}
