using Npgsql;

namespace Ocs.Tests.Files;

public sealed class ClientTests : EmbeddedTest
{
    [Fact]
    public async Task Psql_lists_and_describes_the_tables_of_a_folder() => Assert.Equal("""
        public|sales|table|analyst
        public|sales|table|analyst
        id|integer|||
        region|text|||
        amount|numeric(10,2)|||
        sold|date|||
        tiny|smallint|||
        ratio|real|||
        tags|text|||
        public|analyst
        shop|analyst|UTF8|C|C||libc|
        1|south|1.25|2024-01-02|1|0.5|[1]
        id|integer
        total|numeric
        1
        2
        3
        """, await PsqlAsync("""
        \dt
        \d
        \d sales
        \dn
        \l
        SELECT * FROM sales ORDER BY id LIMIT 1;
        SELECT id, sum(amount) AS total FROM sales GROUP BY 1 \gdesc
        \set FETCH_COUNT 2
        SELECT id FROM sales WHERE id < 4 ORDER BY 1;
        """));

    [Fact]
    public async Task Psql_gets_no_error_from_its_other_listings()
    {
        var output = await PsqlAsync(string.Join('\n', @"\d+ sales", @"\dt+ public.s*", @"\d+", @"\dv", @"\di", @"\ds", @"\dm", @"\df", @"\du", @"\dn+", @"\dx", @"\dp"));
        Assert.False(output.Contains("ERROR", StringComparison.Ordinal), output);
    }

    [Fact]
    public async Task Psql_sees_the_schemas_and_views_of_a_database_file()
    {
        Duck("CREATE TABLE Items (id UBIGINT NOT NULL, kind ENUM('a')); CREATE VIEW cheap AS SELECT 1 AS one; CREATE SCHEMA old; CREATE TABLE old.stock (n INT)", $"{Home}/shop.duckdb");
        Serve($"{Home}/shop.duckdb");

        Assert.Equal("""
            main|cheap|view|analyst
            main|items|table|analyst
            id|numeric||not null|
            kind|text|||
            old|stock|table|analyst
            one|integer|||
            0|main
            """, await PsqlAsync("""
            \d
            \d items
            \dt old.*
            \d cheap
            SELECT count(*), current_schema() FROM old.stock;
            """));
    }

    [Fact]
    public async Task A_password_is_checked_by_scram()
    {
        Serve(Folder, "sésame");

        Assert.Equal("5", await PsqlAsync("SELECT count(*) FROM sales", "analyst:s%C3%A9same"));
        await using var source = Npgsql("Password=sésame");
        Assert.Equal("analyst", await source.CreateCommand("SELECT current_user").ExecuteScalarAsync());
        await using var stranger = Npgsql("Password=barley");
        Assert.Equal("28P01", (await Assert.ThrowsAsync<PostgresException>(async () => await stranger.OpenConnectionAsync())).SqlState);
    }

    [Fact]
    public async Task Npgsql_gets_back_each_type_that_it_sends()
    {
        await using var source = Npgsql();
        object[] values =
        [
            true, 7, -8L, 1.5f, -2.25, -12345.678m, "it's -- $2 \\", new DateOnly(2024, 2, 29), new TimeOnly(1, 2, 3), new DateTime(2024, 1, 2, 3, 4, 5),
            new DateTime(2024, 1, 2, 3, 4, 5, DateTimeKind.Utc), TimeSpan.FromHours(30), Guid.NewGuid(),
        ];
        await using var command = source.CreateCommand($"SELECT {string.Join(", ", values.Select((_, at) => $"${at + 1}"))}");
        command.Parameters.AddRange(values.Select(value => new NpgsqlParameter { Value = value }).ToArray());
        await using var reader = await command.ExecuteReaderAsync();

        Assert.True(await reader.ReadAsync());
        Assert.Equal(values, values.Select((_, at) => reader.GetValue(at)));
    }

    [Fact]
    public async Task Npgsql_prepares_and_pools()
    {
        await using var source = Npgsql("Maximum Pool Size=1");
        for (var round = 0; round < 2; round++)
        {
            await using var connection = await source.OpenConnectionAsync();
            Assert.Equal("0", await new NpgsqlCommand("SHOW statement_timeout", connection).ExecuteScalarAsync());
            await new NpgsqlCommand("SET statement_timeout = '1min'", connection).ExecuteNonQueryAsync();
            await using var transaction = await connection.BeginTransactionAsync();
            await using var command = new NpgsqlCommand("SELECT sum(amount * $1) FROM sales WHERE id = ANY($2) AND region = ANY($3)", connection)
            {
                Parameters = { new() { Value = 0.5m }, new() { Value = new List<int> { 1, 2, 3 } }, new() { Value = new List<string> { "south" } } },
            };
            await command.PrepareAsync();
            Assert.Equal(2.5m, await command.ExecuteScalarAsync());
            command.Parameters[1].Value = new List<int>();
            Assert.Equal(DBNull.Value, await command.ExecuteScalarAsync());
            Assert.Equal("sales", (await connection.GetSchemaAsync("Tables")).Rows[0]["table_name"]);
            Assert.Equal(7, (await connection.GetSchemaAsync("Columns")).Rows.Count);
            await transaction.CommitAsync();
        }
    }

    [Fact]
    public async Task Psycopg_queries_with_parameters_and_cursors() => Assert.Equal("""
        [('south', Decimal('10.00'))]
        [(1,), (3,)] [(2,), (4,)]
        (40000, None, datetime.date(2024, 1, 2), 0.5)
        [0, 1, 2, 3, 4, 5, 5]
        [(1,), (2,)] [(3,), (4,), (5,)]
        25006 (1,)
        """, await OutputOfAsync("/usr/bin/python3", """
        import datetime, sys, psycopg
        with psycopg.connect(sys.argv[1]) as db:
            print(db.execute("SELECT region, sum(amount) FROM sales WHERE sold > %s AND region = %s GROUP BY 1", [datetime.date(2024, 1, 2), "south"]).fetchall())
            print(*(db.execute(f"SELECT id FROM sales WHERE {name} = ANY(%s) ORDER BY 1", [values]).fetchall() for name, values in [("id", [1, 3]), ("region", ["north"])]))
            print(db.execute("SELECT %s * %s, %s, sold, ratio FROM sales WHERE id = 1", [200, 200, None], binary=True).fetchone())
            print([db.execute("SELECT count(*) FROM sales WHERE id <= %s", [n]).fetchone()[0] for n in range(7)])
            with db.cursor("named") as cursor:
                cursor.execute("SELECT id FROM sales WHERE id > %s ORDER BY 1", [0])
                print(cursor.fetchmany(2), cursor.fetchall())
            try:
                db.execute("DELETE FROM sales")
            except psycopg.Error as error:
                db.rollback()
                print(error.sqlstate, db.execute("SELECT 1").fetchone())
        """, "-", Url()));

    private NpgsqlDataSource Npgsql(string options = "") => NpgsqlDataSource.Create($"Host=127.0.0.1;Port={Server.Port};Username=analyst;Database=shop;{options}");
}
