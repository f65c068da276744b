using Ocs.Tests.Support;

namespace Ocs.Tests.Behaviour;

/// <summary>What statements of several levels ask of grants, the catalog, the clock and versions. Their answers are in the case files.</summary>
public sealed class LayerTests : NodeTest
{
    private const string ThroughView = "SELECT kind, sum(amount) FROM shown GROUP BY 1";
    private const string Denied = "42501";

    /// <summary>In the SQL, {0} is the client's role and {1} owns the view.</summary>
    [Theory]
    [InlineData("", "REVOKE SELECT ON shown FROM {0}")]
    [InlineData("", "REVOKE SELECT ON orders FROM {1}")]
    [InlineData("", "REVOKE SELECT ON orders FROM {1}; GRANT SELECT (kind, amount) ON orders TO {1}")]
    [InlineData("", "ALTER VIEW shown SET (security_invoker)")]
    [InlineData("ALTER VIEW shown SET (security_invoker); GRANT SELECT ON orders TO {0}", "REVOKE SELECT ON orders FROM {0}")]
    public async Task A_view_needs_its_own_grant_and_its_owners(string grant, string revoke)
    {
        await StartWarmAsync();
        var (role, owner) = (await CreateRoleAsync("reader"), await CreateRoleAsync("owner"));
        await Node.ChangeAsync($"""
            CREATE VIEW shown AS SELECT * FROM orders WHERE size = 'large'; ALTER VIEW shown OWNER TO {owner};
            GRANT SELECT ON orders TO {owner}; GRANT SELECT ON shown TO {role}; {string.Format(null, grant, role)}
            """);
        var client = await Node.ConnectAsync(role);
        await AssertHitAsync(client, ThroughView);

        await Node.ChangeAsync(string.Format(null, revoke, role, owner));

        await Wait.UntilAsync(async () => (await client.QueryAsync(ThroughView)).SqlState == Denied);
    }

    [Fact]
    public async Task A_column_that_is_pruned_still_needs_its_grant()
    {
        await StartWarmAsync();
        var role = await CreateRoleAsync("reader");
        await Node.ChangeAsync($"GRANT SELECT (kind) ON orders TO {role}");
        var client = await Node.ConnectAsync(role);

        await AssertHitAsync(client, "SELECT k, count(*) FROM (SELECT * FROM (SELECT k FROM orders AS o (a, k)) x) y GROUP BY 1");
        Assert.Equal(Denied, (await client.QueryAsync("SELECT kind, count(*) FROM (SELECT * FROM orders) o GROUP BY 1")).SqlState);
        Assert.Equal(Denied, (await client.QueryAsync("SELECT count(*) FROM orders AS o (kind, k) WHERE kind > 1")).SqlState);
    }

    [Fact]
    public async Task A_view_follows_its_tables_and_labels_through_new_names()
    {
        await StartColdAsync();
        await Node.ChangeAsync("CREATE VIEW shown AS SELECT kind, amount FROM orders WHERE size = 'large'");
        await WarmAsync();
        await AssertHitAsync(Admin, ThroughView);
        foreach (var change in new[]
        {
            "ALTER TYPE size RENAME VALUE 'large' TO 'x'; ALTER TYPE size RENAME VALUE 'small' TO 'large'",
            "ALTER TABLE orders RENAME amount TO price; ALTER TABLE orders RENAME region_id TO amount",
            "ALTER TABLE orders RENAME TO old; CREATE TABLE orders AS SELECT * FROM old LIMIT 5",
        })
        {
            await Node.ChangeAsync(change);
            await WarmAsync(ThroughView);
            await AssertHitAsync(Admin, ThroughView);
        }
    }

    [Fact]
    public async Task The_clock_stands_still_in_a_transaction_and_moves_between_them()
    {
        const string cached = "SELECT now()::text, count(*) FROM orders WHERE now() > current_date - amount / 1000";
        await StartColdAsync();
        await WarmAsync("SELECT amount, count(*) FROM orders GROUP BY 1");
        await Admin.RunAsync("BEGIN");
        var began = (await Admin.RunAsync("SELECT now()::text")).Scalar;

        Assert.Equal(began, (await Admin.RunAsync(cached)).TextRows.Single()[0]);
        Assert.Equal(TestNode.Name, await ExplainAsync(Admin, "LAST"));
        await Admin.RunAsync("COMMIT");
        Assert.NotEqual(began, (await Admin.RunAsync(cached)).TextRows.Single()[0]);
    }

    [Fact]
    public async Task The_star_queries_of_one_statement_show_one_state_of_tracked_tables()
    {
        const string balance = "SELECT (SELECT sum(amount) FROM orders) + (SELECT sum(amount) FROM refunds), (SELECT count(*) FROM refunds)";
        await StartColdAsync();
        await Node.ChangeAsync("CREATE TABLE refunds AS SELECT -amount AS amount FROM orders");
        await Node.TrackAsync(["orders", "refunds"]);
        await WarmAsync(balance);
        await Admin.RunAsync("SET ocs.max_staleness = '1h'");
        for (var round = 1; round <= 5; round++)
        {
            await Node.Warehouse.RunAsync($"{Insert}; INSERT INTO refunds VALUES (-1000)");

            // Another session brings one of the two views up to date.
            var other = await Node.ConnectAsync();
            await other.RunAsync("SET ocs.max_staleness = 0");
            await AssertRightAsync(other, "SELECT sum(amount) FROM orders");
            Assert.Equal("0", (await Admin.RunAsync(balance)).TextRows.Single()[0]);
        }

        await Admin.RunAsync("OCS REFRESH");
        await AssertHitAsync(Admin, balance);
    }

    [Fact]
    public async Task A_statement_that_is_declined_when_it_is_parsed_keeps_its_reason()
    {
        await StartColdAsync();
        await Admin.ExecuteAsync("SELECT sum(amount * random()) FROM orders");
        Assert.Contains("random()", await ExplainAsync(Admin, "LAST", "reason"));
    }

    [Fact]
    public async Task Explain_names_each_source_once_and_loads_nothing()
    {
        const string subtotals = "SELECT kind, sum(amount) FROM orders GROUP BY ROLLUP (1)";
        await StartWarmAsync();

        Assert.Equal(TestNode.Name, await ExplainAsync(Admin, subtotals));
        Assert.Equal("combine 2 star queries: roll up a cached view", await ExplainAsync(Admin, subtotals, "plan"));
        for (var run = 0; run < 2; run++)
        {
            var rows = (await Admin.RunAsync($"OCS EXPLAIN {subtotals} UNION ALL SELECT name, count(*) FROM regions GROUP BY 1")).TextRows;
            Assert.Equal([TestNode.Name, "warehouse"], rows.Where(row => row[0] == "source").Select(row => row[1]));
        }
    }
}
