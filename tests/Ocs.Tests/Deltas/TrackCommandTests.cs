using Ocs.Testing;
using Ocs.Testing.Protocol;
using Ocs.Tests.Command;
using Ocs.Tests.Support;

namespace Ocs.Tests.Deltas;

/// <summary>The built ocs track and ocs untrack, and what their triggers do to the warehouse's users.</summary>
public sealed class TrackCommandTests : NodeTest
{
    private const string Logged = "SELECT coalesce(sum(row_count), 0) FROM ocs_changes.log";
    private const string Objects = "SELECT (SELECT count(*) FROM pg_trigger WHERE NOT tgisinternal) + (SELECT count(*) FROM pg_event_trigger) + count(*) FROM pg_namespace WHERE nspname ~ 'ocs'";

    private RawClient Warehouse => Node.Warehouse;

    [Fact]
    public async Task Twice_is_harmless_and_the_last_untrack_leaves_nothing()
    {
        await StartColdAsync();
        await RunAsync("track", "orders", "public.regions");
        await WarmAsync();

        await RunAsync("track", "orders");
        await RunAsync("untrack", "regions");
        await Warehouse.RunAsync($"{Insert}; UPDATE regions SET name = 'x'");
        await UntilRightAsync(Admin, ByKind);
        Assert.Equal((1, 1), (await Warehouse.NumberAsync(Logged), await Node.StatAsync("loads")));

        await RunAsync("untrack", "orders");
        await RunAsync("untrack", "orders");
        Assert.Equal(0, await Warehouse.NumberAsync(Objects));
    }

    [Fact]
    public async Task Print_changes_nothing_and_its_script_does_the_same()
    {
        await StartColdAsync();
        var script = await RunAsync("track", "--print", "orders");
        Assert.Equal(0, await Warehouse.NumberAsync(Objects));

        await Warehouse.RunAsync(script);

        Assert.Equal("public.orders is tracked", await ExplainAsync(Admin, ByKind, "tracking"));
    }

    /// <summary>The sample is what "ocs track --print orders" wrote at that format.</summary>
    [Fact]
    public async Task A_log_of_each_format_is_followed_and_tracking_again_keeps_its_entries()
    {
        await StartColdAsync();
        await Warehouse.RunAsync(await File.ReadAllTextAsync(Path.Combine(AppContext.BaseDirectory, "Deltas", "log-v1.sql")));
        await WarmAsync();
        await Warehouse.RunAsync($"{Insert}; DELETE FROM orders WHERE kind = 'kind 1'");
        await UntilRightAsync(Admin, ByKind);

        await RunAsync("track", "orders");

        Assert.Equal((601, 1), (await Warehouse.NumberAsync(Logged), await Node.StatAsync("loads")));
    }

    [Fact]
    public async Task An_owner_can_track_writers_need_no_grant_and_only_the_reader_reads()
    {
        await StartColdAsync();
        var (owner, writer, reader) = (await CreateRoleAsync("owner"), await CreateRoleAsync("writer"), await CreateRoleAsync("reader"));
        await Warehouse.RunAsync($"""
            ALTER TABLE orders OWNER TO {owner}; GRANT CREATE ON DATABASE {Node.Database} TO {owner}; GRANT INSERT ON orders TO {writer}; GRANT CREATE ON SCHEMA public TO {writer};
            ALTER DEFAULT PRIVILEGES FOR ROLE {owner} GRANT ALL ON TABLES TO PUBLIC; ALTER DEFAULT PRIVILEGES FOR ROLE {owner} GRANT ALL ON SCHEMAS TO {writer}
            """);

        Assert.Contains("Only a superuser", await RunAsync("track", "--warehouse", Node.Server.Url(Node.Database, owner), "--reader", reader, "orders"));

        var (writing, reading) = (await Node.ConnectDirectAsync(writer), await Node.ConnectDirectAsync(reader));
        await writing.RunAsync(Insert);
        Assert.Equal(1, await reading.NumberAsync(Logged));
        Assert.Equal(("42501", "42501"), ((await writing.QueryAsync(Logged)).SqlState, (await reading.QueryAsync("DELETE FROM ocs_changes.log")).SqlState));
        Assert.Contains($"belongs to {owner}", await RefusalAsync("track", "regions"));

        await Warehouse.RunAsync("ALTER TABLE orders OWNER TO postgres");
        await RunAsync("untrack", "orders");
        Assert.Equal(0, await Warehouse.NumberAsync(Objects));
    }

    [Theory]
    [InlineData("DROP TABLE orders")]
    [InlineData("DROP FUNCTION ocs_changes.uncover; DROP TABLE ocs_changes.pruned")]
    [InlineData("CREATE TABLE child () INHERITS (orders); ALTER TABLE child NO INHERIT orders")]
    public async Task Untrack_leaves_nothing_whatever_happened_meanwhile(string change)
    {
        await StartColdAsync();
        await Node.TrackAsync("orders");
        await Warehouse.RunAsync(change);

        await RunAsync("untrack", "orders");

        Assert.Equal(0, await Warehouse.NumberAsync(Objects));
    }

    [Fact]
    public async Task Track_gives_way_to_a_load_and_publishes_nothing()
    {
        await StartColdAsync();
        var load = await Node.ConnectDirectAsync();
        await Warehouse.RunAsync("CREATE PUBLICATION everything FOR ALL TABLES");
        await load.RunAsync("BEGIN; UPDATE regions SET name = name");

        var tracking = Node.TrackAsync("orders", "regions");
        await Wait.UntilAsync(async () => await Warehouse.NumberAsync("SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND application_name = 'ocs track' "
            + "AND (wait_event_type = 'Lock' OR query = 'ROLLBACK' OR query ~ 'pg_locks')") > 0);
        await load.RunAsync($"{Insert}; COMMIT");
        await tracking;

        Assert.Equal(2, await Warehouse.NumberAsync("SELECT count(*) FROM pg_publication_tables"));
    }

    [Fact]
    public async Task The_trigger_runs_none_of_a_users_functions()
    {
        await StartColdAsync();
        await Warehouse.RunAsync("""
            CREATE TABLE calls (n int);
            CREATE FUNCTION note() RETURNS text LANGUAGE sql AS $$ INSERT INTO public.calls VALUES (1) RETURNING '1' $$;
            CREATE FUNCTION as_json(size) RETURNS json LANGUAGE sql AS 'SELECT public.note()::json'; CREATE CAST (size AS json) WITH FUNCTION as_json AS IMPLICIT;
            CREATE FUNCTION as_text(orders) RETURNS text LANGUAGE sql AS 'SELECT public.note()'; CREATE CAST (orders AS text) WITH FUNCTION as_text AS IMPLICIT;
            CREATE FUNCTION format(text, record) RETURNS text LANGUAGE plpgsql AS 'BEGIN RETURN public.note(); END';
            CREATE TEMP VIEW added AS SELECT public.note(); CREATE TEMP VIEW pg_inherits AS SELECT 1::oid AS inhrelid, public.note()::oid AS inhparent
            """);
        await RunAsync("track", "orders");

        await Warehouse.RunAsync($"SET search_path = public, pg_catalog; {Insert}");

        Assert.Equal((0, "{\"(1,new,small,1000)\"}"), (await Warehouse.NumberAsync("SELECT count(*) FROM calls"), (await Warehouse.RunAsync("SELECT rows FROM ocs_changes.log")).Scalar));
    }

    [Fact]
    public async Task Writers_prune_old_entries_and_views_that_are_current_stay_so()
    {
        await StartColdAsync();
        await Node.TrackAsync("orders");
        await Warehouse.RunAsync("UPDATE orders SET amount = 1; UPDATE ocs_changes.log SET at = at - interval '25 hours'");
        await WarmAsync();

        await Warehouse.RunAsync("INSERT INTO orders SELECT o.* FROM orders o, generate_series(1, 4)");

        await UntilRightAsync(Admin, ByKind);
        Assert.Equal((12000, 1), (await Warehouse.NumberAsync(Logged), await Node.StatAsync("loads")));
    }

    [Fact]
    public async Task What_cannot_be_tracked_is_named_and_nothing_changes()
    {
        await StartColdAsync();
        await Warehouse.RunAsync("CREATE VIEW recent AS TABLE orders; CREATE TABLE child () INHERITS (regions)");

        Assert.Contains("there is no table order", await RefusalAsync("track", "orders", "order"));
        Assert.Contains("recent: it is not a table", await RefusalAsync("track", "orders", "recent"));
        Assert.Contains("child of public.regions", await RefusalAsync("track", "child"));
        Assert.Contains("there is no role nobody", await RefusalAsync("track", "--reader", "nobody", "orders"));
        Assert.Equal(0, await Warehouse.NumberAsync(Objects));

        await Node.TrackAsync("regions");
        Assert.Contains("child of public.regions", await RefusalAsync("untrack", "child"));
        Assert.Contains("there is no table region", await RefusalAsync("untrack", "region"));
    }

    private async Task<string> RunAsync(params string[] arguments) => await ExitAsync(arguments) is var (code, output, errors) && code == 0 ? output : throw new InvalidOperationException(errors);

    private async Task<string> RefusalAsync(params string[] arguments) => await ExitAsync(arguments) is (1, "", var errors) ? errors : "";

    private async Task<(int Code, string Output, string Errors)> ExitAsync(string[] arguments)
    {
        using var ocs = new OcsProcess(Path.GetTempPath(), arguments, $"OCS_WAREHOUSE={Postgres.Shared.Url(Node.Database)}");
        return await ocs.ExitAsync();
    }
}
