using Npgsql;
using Ocs.Testing;
using Ocs.Tests.Support;

namespace Ocs.Tests.Behaviour;

public sealed class AccessTests : NodeTest
{
    private const string Denied = "42501";

    /// <summary>In the SQL, {0} is the client's role and {1} is a group.</summary>
    [Theory]
    [InlineData("GRANT SELECT ON orders TO {0}", "REVOKE SELECT ON orders FROM {0}")]
    [InlineData("GRANT SELECT (kind, amount) ON orders TO {0}", "REVOKE SELECT (amount) ON orders FROM {0}")]
    [InlineData("GRANT SELECT ON orders TO {0}", "REVOKE USAGE ON SCHEMA public FROM PUBLIC")]
    [InlineData("GRANT SELECT ON orders TO {1}; GRANT {1} TO {0}", "REVOKE {1} FROM {0}")]
    [InlineData("GRANT pg_read_all_data TO {0}", "REVOKE pg_read_all_data FROM {0}")]
    [InlineData("ALTER ROLE {0} SUPERUSER", "ALTER ROLE {0} NOSUPERUSER")]
    [InlineData("ALTER TABLE orders OWNER TO {0}", "ALTER TABLE orders OWNER TO {1}")]
    public async Task A_revoke_reaches_an_open_session_and_spares_other_roles(string grant, string revoke)
    {
        const string query = "SELECT kind, sum(amount) FROM public.orders GROUP BY 1";
        await StartColdAsync();
        var (role, group) = (await CreateRoleAsync("reader"), await CreateRoleAsync("group", "NOLOGIN"));
        await Node.ChangeAsync(string.Format(null, grant, role, group));
        await WarmAsync();
        var client = await Node.ConnectAsync(role);
        await AssertHitAsync(client, query);

        await Node.ChangeAsync(string.Format(null, revoke, role, group));

        await Wait.UntilAsync(async () => (await client.QueryAsync(query)).SqlState == Denied);
        Assert.Equal(Denied, (await client.ExecuteAsync("SELECT sum(amount) FROM public.orders", binary: true)).SqlState);
        await AssertRightAsync(Admin, query);
    }

    [Fact]
    public async Task Newly_enabled_row_level_security_takes_effect()
    {
        await StartColdAsync();
        var role = await CreateRoleAsync("reader");
        await Node.ChangeAsync($"GRANT SELECT ON orders TO {role}; CREATE POLICY few ON orders USING (amount < 10)");
        await WarmAsync();
        var (client, direct) = (await Node.ConnectAsync(role), await Node.ConnectDirectAsync(role));
        await AssertHitAsync(client, ByKind);

        await Node.ChangeAsync("ALTER TABLE orders ENABLE ROW LEVEL SECURITY");

        await UntilRightAsync(client, ByKind, direct);
        Assert.NotNull(await DifferenceAsync(client, ByKind));
        await AssertRelayedAsync(Admin, ByKind);
    }

    [Fact]
    public async Task A_joined_table_needs_its_own_grant()
    {
        await StartWarmAsync();
        var role = await CreateRoleAsync("reader");
        await Node.ChangeAsync($"GRANT SELECT ON orders TO {role}");
        await AssertHitAsync(Admin, ByRegion);
        var client = await Node.ConnectAsync(role);

        Assert.Equal(Denied, (await client.QueryAsync(ByRegion)).SqlState);
        Assert.DoesNotContain((await client.RunAsync($"OCS EXPLAIN {ByRegion}")).TextRows, row => row[0] is "view" or "option");
    }

    [Fact]
    public async Task The_nodes_own_account_needs_only_select()
    {
        await StartAsLoaderAsync("orders, regions");

        await WarmAsync();
        await AssertHitAsync(Admin, ByRegion);
        await Node.ChangeAsync(Insert);

        await UntilRightAsync(Admin, ByRegion);
    }

    [Fact]
    public async Task What_the_nodes_own_account_cannot_read_is_relayed()
    {
        await StartAsLoaderAsync("regions");

        await AssertRelayedAsync(Admin, ByKind);

        Assert.Contains("permission denied", (await Admin.QueryAsync($"OCS WARM {ByKind}")).ErrorMessage);
        Assert.Equal(0, await Node.StatAsync("views"));
    }

    [Fact]
    public async Task Npgsql_logs_in_by_scram_and_its_prepared_statements_hit()
    {
        const string query = "SELECT kind, avg(amount), count(*) FROM orders WHERE region_id <= $1 AND kind <> $2 GROUP BY 1 ORDER BY 1";
        await StartColdAsync();
        var role = await CreateRoleAsync("driver", "LOGIN PASSWORD 'secret' IN ROLE by_scram, pg_read_all_data");
        await WarmAsync("SELECT region_id, kind, count(*), avg(amount) FROM orders GROUP BY 1, 2");
        var account = $"Host=127.0.0.1;Database={Node.Database};Username={role}";
        await using var cached = NpgsqlDataSource.Create($"{account};Port={Node.Host.Port};Password=secret");
        await using var direct = NpgsqlDataSource.Create($"{account};Port={Node.Server.Port};Password=secret");
        await using var impostor = NpgsqlDataSource.Create($"{account};Port={Node.Host.Port};Password=guess");

        // The pool resets the connection between uses, and keeps the statement.
        for (var region = 1; region <= 5; region++)
            Assert.Equal(await RowsAsync(direct, region), await RowsAsync(cached, region));

        Assert.Equal((5, 0), (await Node.StatAsync("hits"), await Node.StatAsync("misses")));
        Assert.Equal("28P01", (await Assert.ThrowsAsync<PostgresException>(() => RowsAsync(impostor, 1))).SqlState);

        static async Task<List<(string, decimal, long)>> RowsAsync(NpgsqlDataSource source, int region)
        {
            await using var connection = await source.OpenConnectionAsync();
            await using var command = new NpgsqlCommand(query, connection) { Parameters = { new() { Value = region }, new() { Value = "kind 3" } } };
            await command.PrepareAsync();
            await using var reader = await command.ExecuteReaderAsync();
            var rows = new List<(string, decimal, long)>();
            while (await reader.ReadAsync())
                rows.Add((reader.GetString(0), reader.GetDecimal(1), reader.GetInt64(2)));
            return rows;
        }
    }

    private async Task StartAsLoaderAsync(string tables)
    {
        var (server, database) = (Postgres.Shared, await CreateStarAsync(Postgres.Shared));
        var loader = $"{database}_loader";
        server.Execute(database, $"CREATE ROLE {loader} LOGIN PASSWORD 'p@ss' IN ROLE by_scram; GRANT SELECT ON {tables} TO {loader}");
        Node = await TestNode.StartAsync(server, database, $"warehouse={server.Url(database, $"{loader}:p%40ss")}", "freshness.poll-interval=200ms");
    }
}
