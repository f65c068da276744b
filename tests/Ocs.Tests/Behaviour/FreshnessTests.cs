using Ocs.Tests.Support;

namespace Ocs.Tests.Behaviour;

public sealed class FreshnessTests : NodeTest
{
    [Theory]
    [InlineData(ByKind, Insert)]
    [InlineData(ByKind, "UPDATE orders SET amount = amount + 1 WHERE region_id = 2")]
    [InlineData(ByKind, "DELETE FROM orders WHERE kind = 'kind 0'")]
    [InlineData(ByKind, "TRUNCATE orders")]
    [InlineData(ByKind, "ALTER TABLE orders ALTER amount TYPE numeric(9, 2)")]
    [InlineData(ByKind, "ALTER TABLE orders ALTER kind TYPE varchar")]
    [InlineData(ByKind, "CREATE TABLE next AS SELECT * FROM orders LIMIT 9; ALTER TABLE orders RENAME TO old; ALTER TABLE next RENAME TO orders")]
    [InlineData(ByKind, "ALTER TABLE orders RENAME amount TO old; ALTER TABLE orders RENAME region_id TO amount")]
    [InlineData(ByKind, "CREATE TABLE child () INHERITS (orders); INSERT INTO child SELECT * FROM orders LIMIT 9")]
    [InlineData(ByKind, "DROP TABLE orders")]
    [InlineData(BySize, "ALTER TYPE size RENAME VALUE 'small' TO 'tiny'")]
    [InlineData(ByRegion, "UPDATE regions SET name = 'moved' WHERE id = 3")]
    [InlineData(ByRegion, "ALTER TABLE regions DROP CONSTRAINT regions_pkey; INSERT INTO regions VALUES (1, 'twin')")]
    public async Task A_change_behind_the_nodes_back_retires_its_views(string query, string change)
    {
        await StartWarmAsync();
        await AssertHitAsync(Admin, query);
        var before = await Node.Warehouse.QueryAsync(query);

        await Node.ChangeAsync(change);

        Assert.NotNull(Answers.Difference(query, before, await Node.Warehouse.QueryAsync(query)));
        await UntilRightAsync(Admin, query);
    }

    [Fact]
    public async Task A_change_to_another_table_retires_nothing()
    {
        await StartWarmAsync();
        await AssertHitAsync(Admin, ByRegion);

        await Node.ChangeAsync("UPDATE regions SET name = 'moved' WHERE id = 3");
        await UntilRightAsync(Admin, ByRegion);

        await AssertHitAsync(Admin, BySize);
        Assert.Equal(0, await Node.StatAsync("misses"));
    }

    [Fact]
    public async Task Refresh_finds_a_write_that_the_statistics_missed()
    {
        await StartWarmAsync();
        await InsertUncountedAsync();
        Assert.NotNull(await DifferenceAsync(Admin, ByKind));

        Assert.Equal("OCS REFRESH", (await Admin.RunAsync("OCS REFRESH")).Tag);

        await AssertRightAsync(Admin, ByKind);
    }

    [Fact]
    public async Task The_maximum_age_bounds_a_write_that_the_statistics_missed()
    {
        await StartWarmAsync("freshness.max-age=1s");

        await InsertUncountedAsync();

        await UntilRightAsync(Admin, ByKind);
    }

    [Fact]
    public async Task A_session_can_ask_for_a_tighter_bound()
    {
        await StartWarmAsync();
        var (lenient, strict) = (await Node.ConnectAsync(), await Node.ConnectAsync());
        await lenient.RunAsync("SET ocs.max_staleness = '30min'");
        await strict.RunAsync("SET ocs.max_staleness = 0");
        await InsertUncountedAsync();

        Assert.NotNull(await DifferenceAsync(lenient, ByKind));
        await AssertRightAsync(strict, ByKind);
    }

    private Task InsertUncountedAsync() => Node.ChangeAsync($"SET track_counts = off; {Insert}; RESET track_counts");
}
