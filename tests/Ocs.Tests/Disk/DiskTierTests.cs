using Ocs.Cluster.Disk;
using Ocs.Testing;
using Ocs.Tests.Support;

namespace Ocs.Tests.Disk;

public sealed class DiskTierTests : NodeTest
{
    private const string Intricate = """
        SELECT r.name, upper(kind COLLATE "C"), amount IN (1, 2) OR amount > 50, max(amount * 1.50), sum(CASE WHEN kind LIKE '%1' THEN amount / 4.0::float8 END),
               to_char(DATE '2024-01-30' + amount % 4, 'MM')
        FROM orders LEFT JOIN regions r ON r.id = region_id GROUP BY 1, 2, 3, 6
        """;

    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("ocs-disk-");
    private string _database;

    private string[] Files => Directory.GetFiles(Path.Combine(_folder.FullName, "views"), "*.view");

    public override async Task DisposeAsync()
    {
        await base.DisposeAsync();
        _folder.Delete(recursive: true);
    }

    [Fact]
    public async Task After_a_restart_views_answer_while_their_table_is_locked()
    {
        await StartSavedAsync(Finest, Intricate);
        await Node.ChangeAsync("CREATE TABLE unrelated ()");
        var (plain, intricate) = (await Node.Warehouse.RunAsync(ByRegion), await Node.Warehouse.RunAsync(Intricate));
        using var holder = await Testing.Protocol.RawClient.ConnectAsync(Postgres.Shared.Url(_database));
        await holder.RunAsync("BEGIN; LOCK orders");

        await RestartAsync();

        Assert.Null(Answers.Difference(ByRegion, plain, await Admin.RunAsync(ByRegion)) ?? Answers.Difference(Intricate, intricate, await Admin.RunAsync(Intricate)));
        if (!OperatingSystem.IsWindows())
            Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(Files[0]));
    }

    [Theory]
    [InlineData(true, Insert, 0)]
    [InlineData(true, $"TRUNCATE orders; {Insert}", 1)]
    [InlineData(false, Insert, 1)]
    [InlineData(false, "ALTER TABLE orders ALTER amount TYPE bigint USING amount + 1", 1)]
    public async Task A_change_while_the_node_was_down_is_merged_if_it_was_logged_and_otherwise_retires_the_file(bool isTracked, string change, int misses)
    {
        await RestartAsync();
        if (isTracked)
            await Node.TrackAsync("orders");
        await StartSavedAsync(Finest);

        await RestartAsync(change);

        await AssertRightAsync(Admin, ByKind);
        Assert.Equal(misses, await Node.StatAsync("misses"));
    }

    [Fact]
    public async Task The_file_of_a_view_that_no_delta_can_mend_gives_way_to_the_reloaded_one()
    {
        await RestartAsync();
        await Node.TrackAsync("orders", "regions");
        await StartSavedAsync(ByRegion);

        await Node.Warehouse.RunAsync("UPDATE regions SET name = 'renamed' WHERE id = 3");
        await Wait.UntilAsync(async () => await Node.StatAsync("disk_views") == 0);
        await StartSavedAsync(ByRegion);
        await RestartAsync();

        await AssertRightAsync(Admin, ByRegion);
        Assert.Equal(0, await Node.StatAsync("misses"));
    }

    [Theory]
    [InlineData(0.1)]
    [InlineData(0.9)]
    [InlineData(-1)]
    public async Task A_damaged_file_costs_a_load(double place)
    {
        await StartSavedAsync(Finest);
        var (path, bytes) = (Files[0], await File.ReadAllBytesAsync(Files[0]));
        bytes[(int)(Math.Max(place, 0) * bytes.Length)] ^= 1;
        await File.WriteAllBytesAsync(path, place < 0 ? bytes[..7] : bytes);

        await RestartAsync();

        await AssertRightAsync(Admin, ByKind);
        Assert.Equal((1, false), (await Node.StatAsync("misses"), File.Exists(path)));
    }

    [Fact]
    public async Task What_is_cleared_or_refreshed_away_does_not_come_back()
    {
        await StartSavedAsync(Finest);
        await Admin.RunAsync("OCS CLEAR");
        Assert.Empty(Files);

        await StartSavedAsync(Finest);
        await Node.Warehouse.RunAsync($"SET track_counts = off; {Insert}");
        await Admin.RunAsync("OCS REFRESH");
        Assert.Empty(Files);
    }

    [Fact]
    public async Task An_evicted_view_comes_back_from_disk_which_stays_within_its_size()
    {
        await RestartAsync("", "memory=4MB", "disk=1500kB");
        for (var table = 0; table < 12; table++)
        {
            await Node.ChangeAsync($"CREATE TABLE facts{table} AS SELECT n % 200 AS a, n / 200 AS b, hashint4(n) AS x FROM generate_series(1, 40000) n; ANALYZE facts{table}");
            await WarmAsync($"SELECT a, b, sum(x) FROM facts{table} GROUP BY 1, 2");
            await Wait.UntilAsync(() => Task.FromResult(Node.Cache.Disk.Views.Any(saved => $"{saved.Key.Star}" == $"public.facts{table}")));
        }
        await Node.ChangeAsync("CREATE TABLE large AS SELECT n AS a FROM generate_series(1, 20000) n; ANALYZE large");
        await WarmAsync("SELECT a, count(*) FROM large GROUP BY 1");

        var evicted = Node.Cache.Disk.Views.First(saved => !Node.Cache.Disk.IsInMemory(saved));
        await AssertHitAsync(Admin, $"SELECT a, sum(x) FROM {evicted.Key.Star} GROUP BY 1");

        Assert.Equal((1, 13), (await Node.StatAsync("disk_reads"), await Node.StatAsync("loads")));
        Assert.InRange(await Node.StatAsync("disk_bytes"), 1, 1500 << 10);
    }

    [Fact]
    public async Task A_disk_that_fails_costs_no_answer_and_a_second_node_is_refused_the_folder()
    {
        await RestartAsync();
        var refusal = await Assert.ThrowsAsync<StartException>(() => TestNode.StartSharingAsync(Postgres.Shared, _database, "", $"data-dir={_folder.FullName}"));
        Assert.Contains("another ocs process is using it", refusal.Message);

        Directory.Delete(Path.Combine(_folder.FullName, "views"), recursive: true);
        await WarmAsync();
        await Admin.RunAsync("OCS REFRESH");

        await AssertHitAsync(Admin, ByKind);
        Assert.Equal(0, await Node.StatAsync("disk_views"));
    }

    /// <summary>The sample was saved from <see cref="Intricate"/>. Its tables had other oids, which the terms' ids spell.</summary>
    [Fact]
    public async Task A_file_of_each_version_opens_whole()
    {
        await StartSavedAsync(Intricate);
        var (path, node) = (Path.Combine(AppContext.BaseDirectory, "Disk", "view-v1.view"), Node.Cache.Node);
        var label = ViewFile.ReadLabel(path);
        var tables = label.Lineage.SelectMany(read => read.Tables).ToDictionary(table => table.Oid, table => node.State.Catalog.TablesNamed(table.Name).Single() is var now
            ? new Sql.Catalog.Table { Oid = table.Oid, Schema = now.Schema, Name = now.Name, Columns = now.Columns, UniqueKeys = now.UniqueKeys }
            : null);

        var (old, fresh) = (ViewFile.ReadView(path, label.Key.Open(node.State.Catalog.Definitions, tables.GetValueOrDefault), long.MaxValue), node.Pool.Views.Single().View);

        Assert.Equal(Contents(fresh), Contents(old));

        static List<string> Contents(Sql.Views.View view) => [.. Enumerable.Range(0, view.Cells.Count).Select(cell => string.Join('|',
            view.Key.Attributes.Select((term, i) => $"{term}={view.Members[i][view.Cells.Attributes[i][cell]]}")
                .Concat(view.Measures.Select(part => $"{part.Key}={view.Cells.Measures[part.Value.Column].IntegerAt(cell)}/{part.Value.Scale}")).Order())).Order()];
    }

    private async Task StartSavedAsync(params string[] views)
    {
        if (Node is null)
            await RestartAsync();
        foreach (var view in views)
            await WarmAsync(view);
        await Wait.UntilAsync(async () => await Node.StatAsync("disk_views") == views.Length);
    }

    private async Task RestartAsync(string meanwhile = "", params string[] settings)
    {
        _database ??= await CreateStarAsync(Postgres.Shared);
        if (Node is not null)
            await Node.DisposeAsync();
        using (var writer = await Testing.Protocol.RawClient.ConnectAsync(Postgres.Shared.Url(_database)))
        {
            await writer.RunAsync(meanwhile);
            await writer.FlushStatisticsAsync();
        }
        Node = await TestNode.StartSharingAsync(Postgres.Shared, _database, "", ["freshness.poll-interval=100ms", $"data-dir={_folder.FullName}", .. settings]);
    }
}
