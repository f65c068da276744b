using System.Diagnostics;
using Ocs.Testing;
using Ocs.Testing.Protocol;
using Ocs.Tests.Support;

namespace Ocs.Tests.Deltas;

/// <summary>The statistics are switched off for the writer, so only the log can tell of its changes.</summary>
public sealed class TrackedFreshnessTests : NodeTest
{
    [Fact]
    public async Task A_commit_is_merged_unasked_even_if_later_transactions_committed_first()
    {
        await StartTrackedAsync();
        var late = await Node.ConnectDirectAsync();
        await late.RunAsync("BEGIN; DELETE FROM orders WHERE kind = 'kind 1'");
        await Node.Warehouse.ExchangeAsync(Message.Query("COPY orders FROM STDIN"), Message.CopyData("2\tcopied\tlarge\t7\n"), Message.CopyDone);
        await Wait.UntilAsync(async () => await Node.StatAsync("merges") == 1);
        await UntilRightAsync(Admin, ByKind);

        await late.RunAsync("COMMIT");

        await UntilRightAsync(Admin, ByKind);
        Assert.Equal((1, 0), (await Node.StatAsync("loads"), await Node.StatAsync("misses")));
    }

    [Fact]
    public async Task While_a_load_holds_the_table_the_last_committed_state_is_served()
    {
        await StartTrackedAsync();
        await Node.Warehouse.RunAsync(Insert);
        var expected = await Node.Warehouse.RunAsync(ByKind);

        await Node.Warehouse.RunAsync("BEGIN; TRUNCATE orders");

        await Wait.UntilAsync(async () => Answers.Difference(ByKind, expected, await Admin.RunAsync(ByKind)) is null);
    }

    [Fact]
    public async Task A_dimension_follows_its_delta_while_the_next_load_holds_both_tables()
    {
        await StartTrackedAsync("freshness.poll-interval=2s");
        await Node.TrackAsync("regions");
        await Admin.RunAsync("OCS REFRESH");
        await AssertHitAsync(Admin, ByRegion);
        await Node.Warehouse.RunAsync("BEGIN; UPDATE regions SET name = 'renamed' WHERE id < 3; DELETE FROM regions WHERE id = 4; "
            + "INSERT INTO regions VALUES (13, NULL); INSERT INTO orders VALUES (13, 'new', 'small', 5)");
        var expected = await Node.Warehouse.RunAsync(ByRegion);

        await Node.Warehouse.RunAsync("COMMIT; BEGIN; LOCK orders, regions");

        await Wait.UntilAsync(async () => Answers.Difference(ByRegion, expected, await Admin.RunAsync(ByRegion)) is null);
    }

    [Fact]
    public async Task A_view_is_not_loaded_while_a_foreign_key_is_broken()
    {
        await StartColdAsync();
        await Node.ChangeAsync("ALTER TABLE orders ALTER region_id SET NOT NULL, ADD FOREIGN KEY (region_id) REFERENCES regions; "
            + "SET session_replication_role = replica; DELETE FROM regions WHERE id = 1");

        Assert.NotNull((await Admin.QueryAsync($"OCS WARM {ByRegion}")).ErrorMessage);

        await AssertRightAsync(Admin, ByRegion);
    }

    [Fact]
    public async Task A_session_that_allows_staleness_waits_for_no_delta_and_never_goes_back_in_time()
    {
        await StartTrackedAsync();
        var (lax, before) = (await Node.ConnectAsync(), await Node.Warehouse.RunAsync(ByKind));
        await lax.RunAsync("SET ocs.max_staleness = '1h'");
        await AssertHitAsync(lax, BySize);

        using var gate = Node.HoldMerges();
        await Node.Warehouse.RunAsync(Insert);
        await Wait.UntilAsync(async () => (await Admin.RunAsync("OCS SHOW VIEWS")).TextRows.Single()[^1] == "OUT_OF_DATE");
        Assert.Null(Answers.Difference(ByKind, before, await lax.RunAsync(ByKind)));

        Assert.Equal(1, await lax.NumberAsync("SELECT count(*) FROM (SELECT FROM orders WHERE kind = 'new') relayed"));
        await AssertRightAsync(lax, ByKind);
    }

    [Fact]
    public async Task A_table_counts_as_untracked_until_its_triggers_are_whole_again()
    {
        await StartTrackedAsync();

        await Node.Warehouse.RunAsync($"ALTER TABLE orders DISABLE TRIGGER ALL; {Insert}; ALTER TABLE orders ENABLE TRIGGER ALL");

        await UntilRightAsync(Admin, ByKind);
        Assert.Contains("is not ENABLE ALWAYS", await ExplainAsync(Admin, ByKind, "tracking"));
        await Node.TrackAsync("orders");
        await Wait.UntilAsync(async () => await ExplainAsync(Admin, ByKind, "tracking") == "public.orders is tracked");
    }

    [Fact]
    public async Task A_log_that_was_restored_from_another_server_is_not_trusted()
    {
        await StartTrackedAsync();

        await Node.Warehouse.RunAsync($"{Insert}; COMMENT ON TABLE ocs_changes.log IS 'OCS change log, format 1, of 1/2/3'");

        await UntilRightAsync(Admin, ByKind);
        Assert.Contains("restored", await ExplainAsync(Admin, ByKind, "tracking"));
        await Node.TrackAsync("orders");
        Assert.Equal(0, await Node.Warehouse.NumberAsync("SELECT count(*) FROM ocs_changes.log"));
    }

    [Fact]
    public async Task The_self_check_passes_right_answers_and_retires_a_view_that_missed_a_write_even_if_only_repeats_come()
    {
        await StartTrackedAsync("self-check.share=1000", "self-check.interval=0s");
        await AskUntilAsync("self_checks");
        Assert.Equal((0, 0), (await Node.StatAsync("self_check_mismatches"), await Node.StatAsync("retirements")));

        await Node.Warehouse.RunAsync($"{Insert}; DELETE FROM ocs_changes.log");

        await AskUntilAsync("self_check_mismatches");
        await AssertRightAsync(Admin, ByKind);

        Task AskUntilAsync(string counter) => Wait.UntilAsync(async () =>
            await Admin.RunAsync(ByKind) is not null && await Node.StatAsync(counter) > 0);
    }

    /// <summary>The server keeps its start time, and recovers with the log emptied.</summary>
    [Fact]
    public async Task After_a_backend_crashes_neither_a_lost_entry_nor_a_prepared_transaction_is_missed()
    {
        using var server = new Postgres("max_prepared_transactions=1");
        var database = await CreateStarAsync(server);
        await using var node = await TestNode.StartAsync(server, database, "freshness.poll-interval=100ms");
        await node.TrackAsync("orders");
        await node.Admin.RunAsync($"OCS WARM {Finest}");
        await node.Warehouse.RunAsync($"BEGIN; {Insert}; PREPARE TRANSACTION 'late'");
        using var hold = node.HoldMerges();
        await node.Warehouse.RunAsync($"{Insert}; {Insert}");

        Process.GetProcessById((int)await node.Warehouse.NumberAsync("SELECT pg_backend_pid()")).Kill();

        await Wait.UntilAsync(() => Task.FromResult(node.Cache.Node.State.Tracked.Faults.Values.Any(fault => fault.Contains("still prepared"))));
        var (direct, client) = (await node.ConnectDirectAsync(), await node.ConnectAsync());
        await client.RunAsync($"OCS WARM {Finest}");
        await direct.RunAsync("COMMIT PREPARED 'late'");
        await Wait.UntilAsync(async () => await ExplainAsync(client, ByKind, "tracking") == "public.orders is tracked");
        Assert.Null(Answers.Difference(ByKind, await direct.RunAsync(ByKind), await client.RunAsync(ByKind)));
    }

    private async Task StartTrackedAsync(params string[] settings)
    {
        await StartColdAsync(settings);
        await Node.TrackAsync("orders");
        await Node.Warehouse.RunAsync("SET track_counts = off");
        await WarmAsync();
    }
}
