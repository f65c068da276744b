using Ocs.Testing.Protocol;
using Ocs.Tests.Support;

namespace Ocs.Tests.Behaviour;

public sealed class StoredResultTests : NodeTest
{
    private const string Median = "SELECT kind, percentile_disc(0.5) WITHIN GROUP (ORDER BY amount) FROM orders GROUP BY 1";

    [Fact]
    public async Task Only_what_depends_on_its_tables_alone_is_stored()
    {
        await StartColdAsync();
        await Node.ChangeAsync("""
            CREATE FUNCTION twice(int) RETURNS int LANGUAGE sql AS 'SELECT 2 * $1';
            CREATE FUNCTION mode(text, text) RETURNS text LANGUAGE sql AS 'SELECT $1';
            CREATE FUNCTION size_of(orders) RETURNS int LANGUAGE sql AS 'SELECT 1';
            CREATE OPERATOR # (FUNCTION = mode, LEFTARG = text, RIGHTARG = text);
            CREATE VIEW sampled AS SELECT * FROM orders WHERE random() < 2;
            CREATE TABLE notes AS SELECT 'now' AS said, '\x01'::bytea AS bytes
            """);
        (string Sql, string Reason)[] refused =
        [
            ("SELECT sum(amount) FROM orders WHERE random() < 2", "random()"),
            ("SELECT sum(amount) FROM sampled", "random()"),
            ("SELECT sum(twice(amount)) FROM orders", "twice()"),
            ("SELECT max(mode(kind, kind)) FROM orders", "mode()"),
            ("SELECT max(kind # kind) FROM orders", "operator #"),
            ("SELECT sum(o.size_of) FROM orders o", "size_of"),
            ("SELECT sum(o.size_of) AS size_of FROM orders o", "size_of"),
            ("SELECT count(xmin) FROM orders", "xmin"),
            ("SELECT count(xmax) AS xmax FROM orders", "xmax"),
            ("SELECT bit_or(amount) FROM orders WHERE now() > '2020-01-01'", "clock"),
            ("SELECT bit_or(amount) FROM orders WHERE date 'today' > '2020-01-01'", "clock"),
            ("SELECT count(x::date) FROM (SELECT said AS x FROM notes) n", "'now'"),
            ("SELECT count((to_json(n) ->> 'said')::date) FROM (SELECT said FROM notes) n", "'now'"),
            ("SELECT count(x::date) FROM (SELECT NULL AS x UNION ALL SELECT said FROM notes) n", "'now'"),
            ("SELECT count(bytes) FROM notes", "bytea"),
            ("SELECT count(*) FROM orders, pg_am", "system catalog"),
        ];
        foreach (var (sql, reason) in refused)
        {
            await AssertRelayedAsync(Admin, sql);
            await AssertRelayedAsync(Admin, sql);
            Assert.Contains(reason, await ExplainAsync(Admin, sql, "result"));
        }

        await AssertRelayedAsync(Admin, Median);
        await AssertHitAsync(Admin, Median);
    }

    [Fact]
    public async Task A_stored_result_ends_with_a_revoke_or_a_change_and_serves_no_other_role()
    {
        await StartColdAsync();
        var (role, other) = (await CreateRoleAsync("reader"), await CreateRoleAsync("other"));
        await Node.ChangeAsync($"GRANT SELECT (kind, amount) ON orders TO {role}");
        var client = await Node.ConnectAsync(role);
        await AssertRelayedAsync(client, Median);
        await AssertHitAsync(client, Median);
        Assert.Equal("42501", (await (await Node.ConnectAsync(other)).QueryAsync(Median)).SqlState);

        await Node.ChangeAsync("UPDATE orders SET amount = amount + 1");
        await UntilRightAsync(client, Median);

        await Node.ChangeAsync($"REVOKE SELECT (amount) ON orders FROM {role}");
        await Wait.UntilAsync(async () => (await client.QueryAsync(Median)).SqlState == "42501");
    }

    [Fact]
    public async Task Nothing_is_stored_of_a_failure_a_large_result_or_a_transaction_that_has_written()
    {
        const string failing = "SELECT bit_or(1 / (amount - 50)) OVER (ROWS CURRENT ROW) FROM orders";
        const string large = "SELECT repeat(string_agg(kind, ''), 500) FROM orders";
        await StartColdAsync("memory=16MB");
        for (var run = 0; run < 2; run++)
        {
            await AssertRelayedAsync(Admin, failing);
            await AssertRelayedAsync(Admin, large);
        }

        await Admin.RunAsync($"BEGIN; {Insert}");
        await Admin.RunAsync(Median);
        await Admin.RunAsync("ROLLBACK");
        await AssertRelayedAsync(Admin, Median);
    }

    [Fact]
    public async Task A_statement_that_was_prepared_in_another_time_zone_is_not_stored()
    {
        const string sql = "SELECT bit_or(amount), timestamptz '2024-01-01 00:00' FROM orders";
        await StartColdAsync();
        await Admin.RunAsync("SET TimeZone = 'UTC'");
        await Admin.ExchangeAsync(Message.Parse(sql, "early"), Message.Sync);
        await Admin.RunAsync("SET TimeZone = 'Asia/Tokyo'");
        await Admin.ExchangeAsync(Message.Bind("early"), Message.Execute(), Message.Sync);

        Assert.Equal("warehouse", await ExplainAsync(Admin, sql));
        await Admin.ExchangeAsync(Message.Parse(sql, "late"), Message.Bind("late"), Message.Execute(), Message.Sync);
        await Admin.ExchangeAsync(Message.Bind("late"), Message.Execute(), Message.Sync);
        await Wait.UntilAsync(async () => await ExplainAsync(Admin, sql) == TestNode.Name);
    }

    [Fact]
    public async Task Rows_are_stored_only_if_they_take_a_search_of_a_large_table()
    {
        await StartColdAsync();
        await Node.ChangeAsync("CREATE TABLE events AS SELECT i AS id, i % 5000 AS code FROM generate_series(1, 20000) i; ALTER TABLE events ADD PRIMARY KEY (id); ANALYZE events");
        foreach (var (sql, source) in new[]
        {
            ("SELECT id FROM events WHERE code = 7", TestNode.Name), ("SELECT code FROM events WHERE id = 7", "warehouse"), ("SELECT name FROM regions ORDER BY id", "warehouse"),
        })
        {
            await AssertRelayedAsync(Admin, sql);
            await AssertSourceAsync(Admin, sql, source);
        }
    }
}
