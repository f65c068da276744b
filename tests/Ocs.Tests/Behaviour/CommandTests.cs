using Ocs.Tests.Support;

namespace Ocs.Tests.Behaviour;

public sealed class CommandTests : NodeTest
{
    [Fact]
    public async Task Explain_names_one_source_and_loads_no_view()
    {
        await StartColdAsync();

        var cold = await Admin.RunAsync($"OCS EXPLAIN {ByKind}");
        Assert.Equal([("item", 25u), ("value", 25u)], cold.Columns.Select(column => (column.Name, column.TypeOid)));
        Assert.Equal("warehouse", await ExplainAsync(Admin, ByKind));
        Assert.Equal(0, await Node.StatAsync("loads"));

        await WarmAsync();
        Assert.Equal(TestNode.Name, await ExplainAsync(Admin, ByKind));
        Assert.Equal(TestNode.Name, await ExplainAsync(Admin, ByRegion));
        Assert.Contains("orders", await ExplainAsync(Admin, ByKind, "view"));
        var withParameter = await Admin.ExecuteAsync("ocs explain SELECT count(*) FROM orders WHERE kind = $1;", ["kind 1"]);
        Assert.Contains(withParameter.TextRows, row => row is ["source", TestNode.Name]);
    }

    [Fact]
    public async Task Explain_says_why_a_statement_is_relayed_and_does_not_run_it()
    {
        await StartWarmAsync();

        foreach (var (sql, reason) in new[]
        {
            ("SELECT * FROM orders", "not an aggregate"), ("SELECT sum(random()) FROM orders", "random"),
            ("SELECT count(*) FROM nothing", "nothing"), ("DELETE FROM orders", "not a query"),
        })
        {
            Assert.Equal("warehouse", await ExplainAsync(Admin, sql));
            Assert.Contains(reason, await ExplainAsync(Admin, sql, "reason"));
        }
        Assert.NotEqual(0, await Node.Warehouse.NumberAsync("SELECT count(*) FROM orders"));
    }

    [Fact]
    public async Task Explain_last_follows_the_sessions_own_last_query()
    {
        await StartWarmAsync();
        var client = await Node.ConnectAsync();
        Assert.StartsWith("none", await ExplainAsync(client, "LAST", "plan"));

        await AssertHitAsync(client, ByKind);
        await AssertRelayedAsync(Admin, "SELECT 1");
        Assert.Equal("roll up a cached view", await ExplainAsync(client, "LAST", "plan"));
        Assert.Matches(@"^\d+\.\d s$", await ExplainAsync(client, "LAST", "age"));

        await AssertHitAsync(client, ByKind);
        Assert.Equal("send a stored result", await ExplainAsync(client, "LAST", "plan"));
        await AssertRelayedAsync(client, "SELECT * FROM regions");
        Assert.Contains("not an aggregate", await ExplainAsync(client, "LAST", "reason"));
    }

    [Fact]
    public async Task Show_views_lists_what_was_warmed_until_it_is_cleared()
    {
        await StartWarmAsync();
        var cells = await Node.Warehouse.NumberAsync($"SELECT count(*) FROM ({Finest}) cells");

        var shown = await Admin.RunAsync("OCS SHOW VIEWS");
        var view = shown.Columns.Select(column => column.Name).Zip(Assert.Single(shown.TextRows)).ToDictionary();
        Assert.Equal((TestNode.Name, $"{cells}"), (view["node"], view["cells"]));
        Assert.Contains("orders", view["fact"]);
        Assert.Contains("kind", view["attributes"]);
        Assert.Contains("amount", view["measures"]);
        await AssertHitAsync(Admin, ByRegion);

        Assert.Equal("OCS CLEAR", (await Admin.RunAsync("OCS CLEAR")).Tag);

        Assert.Empty((await Admin.RunAsync("OCS SHOW VIEWS")).Rows);
        var stats = await Node.StatsAsync();
        Assert.Equal((0, 0, 0), (stats["view_bytes"], stats["dictionary_bytes"], stats["stored_results"]));
        await AssertRelayedAsync(Admin, ByRegion);
    }

    [Fact]
    public async Task Show_stats_counts_each_route()
    {
        await StartWarmAsync();
        var client = await Node.ConnectAsync();

        foreach (var sql in new[] { ByKind, ByKind, BySize, "SELECT * FROM regions" })
            await client.RunAsync(sql);

        var stats = await Node.StatsAsync();
        Assert.Equal((3, 2, 1, 0), (stats["hits"], stats["view_hits"], stats["result_hits"], stats["misses"]));
        Assert.Equal((1, 1, 2), (stats["relayed"], stats["loads"], stats["sessions"]));
        client.Dispose();
        await Wait.UntilAsync(async () => await Node.StatAsync("sessions") == 1);
    }

    [Fact]
    public async Task A_wrong_command_is_an_error_that_leaves_the_session_usable()
    {
        await StartWarmAsync();

        foreach (var (sql, state, cause) in new[]
        {
            ("OCS", "42601", "SHOW VIEWS"), ("OCS SHOW NOTHING", "42601", "SHOW VIEWS"), ("OCS CLEAR; SELECT 1", "42601", "stands alone"),
            ("OCS WARM", "42601", "needs a query"), ("OCS EXPLAIN OCS CLEAR", "42601", "needs a query"),
            ("OCS WARM SELECT * FROM orders", "55000", "not an aggregate"), ("OCS WARM DELETE FROM orders", "55000", "not a query"),
            ("OCS WARM SELECT count(*) FROM nothing", "55000", "nothing"), ("OCS WARM SELECT sum(random()) FROM orders", "55000", "random"),
            ("SET ocs.cache = maybe", "22023", "on or off"), ("SET LOCAL ocs.max_staleness TO 'soon'", "22023", "length of time"),
            ("SET ocs.max_staleness = '-5s'", "22023", "length of time"), ("SET ocs.cash = off", "42704", "ocs.cash"),
        })
        {
            foreach (var reply in new[] { await Admin.QueryAsync(sql), await Admin.ExecuteAsync(sql) })
            {
                Assert.Equal((sql, state, 'I'), (sql, reply.SqlState, reply.Status));
                Assert.Contains(cause, reply.ErrorMessage);
            }
        }
        await AssertHitAsync(Admin, ByKind);
    }

    [Fact]
    public async Task A_session_can_turn_the_cache_off_for_itself()
    {
        await StartWarmAsync();
        var client = await Node.ConnectAsync();

        await client.RunAsync("SET ocs.cache = off");
        await AssertRelayedAsync(client, ByKind);
        Assert.Equal("ocs.cache is off", await ExplainAsync(client, ByKind, "reason"));
        await AssertHitAsync(Admin, ByKind);

        await client.RunAsync("RESET ocs.cache");
        await AssertHitAsync(client, ByKind);
        await client.RunAsync("BEGIN; SET LOCAL ocs.cache TO 'off'");
        await AssertRelayedAsync(client, ByKind);
        await client.RunAsync("COMMIT");
        await AssertHitAsync(client, ByKind);
    }

    [Theory]
    [InlineData("ocs.cache")]
    [InlineData("ocs.max_staleness")]
    public async Task A_bad_value_that_only_the_warehouse_saw_turns_the_cache_off(string setting)
    {
        await StartWarmAsync();

        await Admin.RunAsync($"SELECT set_config('{setting}', 'nonsense', false)");

        await AssertRelayedAsync(Admin, ByKind);
        Assert.Contains("nonsense", await ExplainAsync(Admin, "LAST", "reason"));
    }

    [Fact]
    public async Task All_commands_but_explain_need_the_admin_role()
    {
        string[] commands = ["OCS SHOW VIEWS", "OCS SHOW STATS", "OCS REFRESH", "OCS CLEAR", $"OCS WARM {Finest}"];
        await StartWarmAsync("admin-role=Cache Keepers");
        var role = await CreateRoleAsync("operator", "LOGIN IN ROLE pg_read_all_data");
        await Node.ChangeAsync("CREATE ROLE \"Cache Keepers\"");
        var client = await Node.ConnectAsync(role);

        foreach (var command in commands)
            Assert.Equal("42501", (await client.QueryAsync(command)).SqlState);
        Assert.Equal(TestNode.Name, await ExplainAsync(client, ByKind));

        await Node.ChangeAsync($"GRANT \"Cache Keepers\" TO {role}");
        foreach (var command in commands)
            await client.RunAsync(command);

        await Node.ChangeAsync($"REVOKE \"Cache Keepers\" FROM {role}");
        await Wait.UntilAsync(async () => (await client.QueryAsync("OCS SHOW STATS")).SqlState == "42501");
        await Admin.RunAsync($"SET ROLE {role}");
        Assert.Equal("42501", (await Admin.QueryAsync("OCS CLEAR")).SqlState);
    }
}
