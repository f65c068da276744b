using Ocs.Tests.Support;

namespace Ocs.Tests.Files;

public sealed class ChangingFilesTests : FilesNodeTest
{
    private const string Finest = "SELECT shop, kind, count(*), sum(amount), min(amount) FROM sales GROUP BY 1, 2";
    private const string ByKind = "SELECT kind, count(*), sum(amount), min(amount) FROM sales GROUP BY 1";
    private const string ByTown = "SELECT town, sum(amount) FROM sales JOIN shops ON id = shop GROUP BY 1";

    [Fact]
    public async Task An_added_file_arrives_as_a_delta_even_if_it_is_dated_earlier()
    {
        await StartWarmAsync();
        var loads = await StatAsync("loads");
        Export("late.tmp", """SELECT 3 AS shop, 'a "new", \kind' AS kind, -5.25::DECIMAL(9, 2) AS amount UNION ALL SELECT NULL, '', NULL""");
        File.SetLastWriteTimeUtc($"{Folder}/late.tmp", new DateTime(2001, 1, 1));
        File.Move($"{Folder}/late.tmp", $"{Folder}/sales/0-late.parquet");

        await UntilHitAsync(ByKind);
        Assert.Equal(7, (await Client.RunAsync(ByKind)).Rows.Count);
        Assert.InRange(await StatAsync("merges"), 1, 99);
        Assert.Equal(loads, await StatAsync("loads"));
    }

    [Fact]
    public async Task A_replaced_or_removed_file_retires_the_views_even_if_the_count_of_rows_stays()
    {
        Export("sales/2.parquet", Sales(100, 2));
        await StartWarmAsync();
        foreach (var change in new Action[]
        {
            () => Export("sales/2.parquet", Sales(100, 3)),
            () => Write("shops.csv", "id,town\n0,Bergen\n1,Bergen\n2,Oslo\n"),
            () => File.Delete($"{Folder}/sales/1.parquet"),
            () => Export("sales/3.parquet", "SELECT 1 AS shop, 'kind 1' AS kind, 0.001::DECIMAL(9, 3) AS amount"),
        })
        {
            var before = await Client.RunAsync(ByTown);
            change();
            await UntilHitAsync(ByTown);
            Assert.NotNull(Answers.Difference(ByTown, before, await Client.RunAsync(ByTown)));
        }
    }

    [Fact]
    public async Task A_file_that_cannot_be_read_fails_its_own_table_by_name_until_it_is_mended()
    {
        Write("notes.csv", "day,n\n01/02/2024,1\n");
        await StartWarmAsync();
        Assert.Contains("notes.csv cannot be read: ", (await Client.QueryAsync("SELECT sum(n) FROM notes")).ErrorMessage);
        await AssertHitAsync(ByKind);

        Write("sales/1.parquet", "not Parquet");
        await Wait.UntilAsync(async () => (await Client.QueryAsync(ByKind)).ErrorMessage?.Contains("sales/1.parquet cannot be read") == true);
        Write("notes.csv", "day,n\n2024-02-01,1\n");
        await UntilHitAsync("SELECT day, sum(n) FROM notes GROUP BY 1");
    }

    [Fact]
    public async Task Files_of_one_table_are_matched_by_column_name_and_folders_are_columns()
    {
        Write("Trips [all]/year=2023/a.csv", "Code;Fare\n00123;1,50\n00124;2,25\n");
        Write("Trips [all]/year=2024/b.csv", "fare,code\n,00123\n");
        Write("Trips [all]/year=2024/c.csv", "fare,code\n");
        Write("Trips [all]/_SUCCESS", "");
        Write("~$open.csv", "\0");
        Export("odd [1].parquet", "SELECT 7 AS n");
        await StartAsync();

        const string sql = """SELECT code, year, sum(fare) FROM "trips [all]" GROUP BY 1, 2 ORDER BY 1, 2""";
        await UntilHitAsync(sql);
        Assert.Equal(["00123 2023 1.50", "00123 2024 ", "00124 2023 2.25"], (await Client.RunAsync(sql)).TextRows.Select(row => string.Join(' ', row)));
        Assert.Equal("7", (await Client.RunAsync("""SELECT n FROM "odd [1]" """)).Scalar);

        Export("Trips [all].parquet", "SELECT 1");
        Assert.Contains("would both be the table", (await Direct.QueryAsync(sql)).ErrorMessage);
    }

    [Fact]
    public async Task No_file_changes_the_values_of_another_and_files_that_disagree_are_refused_by_name()
    {
        Write("codes/a.csv", "code,note\n+15,x\n");
        Write("codes/b.csv", "code,note\n00123,\n");
        Write("days/d=2024-01-05/a.csv", "n\n1\n");
        Write("days/d=other/a.csv", "n,d\n2.5,own\n");
        Write("days/b.csv", "n\n3\n");
        Write("amounts/a.csv", "amount\n1.10\n");
        Write("amounts/b.csv", "amount\npending\n");
        Write("looped/a.csv", "n\n1\n");
        Directory.CreateSymbolicLink($"{Folder}/looped/again", ".");
        await StartAsync();

        Assert.Equal("+15 00123", (await Client.RunAsync("SELECT string_agg(code, ' ' ORDER BY code) FROM codes")).Scalar);
        Assert.Equal("2024-01-05 1.0, own 2.5, - 3.0", (await Client.RunAsync("SELECT string_agg(coalesce(d, '-') || ' ' || n, ', ' ORDER BY n) FROM days")).Scalar);
        Assert.Matches("amount is DECIMAL.* in amounts/a.csv, but VARCHAR in amounts/b.csv", (await Client.QueryAsync("FROM amounts")).ErrorMessage);
        Assert.Contains("looped/again/ cannot be read: it is a link", (await Client.QueryAsync("FROM looped")).ErrorMessage);

        const string sql = "SELECT code, count(*) FROM codes GROUP BY 1";
        await UntilHitAsync(sql);
        Write("codes/c.csv", "code,note\n+15,x\n");
        await UntilHitAsync(sql);
        Assert.Contains(["+15", "2"], (await Client.RunAsync(sql)).TextRows);
    }

    [Fact]
    public async Task A_converted_file_is_made_again_if_the_temporary_folder_is_cleaned()
    {
        Write("t.csv", "n\n4\n");
        await StartAsync();
        using (var edition = ((Warehouses.DuckDb.DuckDbWarehouse)Nodes[0].Server.Node.Warehouse).Open(CancellationToken.None))
            Directory.Delete(Path.GetDirectoryName(edition.Contents.Paths[0]), recursive: true);
        Assert.Equal("4", (await Direct.RunAsync("SELECT n FROM t")).Scalar);
    }

    [Fact]
    public async Task Views_outlive_a_restart_unless_their_files_were_replaced()
    {
        await StartWarmAsync();
        await Wait.UntilAsync(async () => await StatAsync("disk_bytes") > 0);
        await StopAsync();
        Export("sales/2.parquet", Sales(10, 2));
        await StartAsync();
        await UntilHitAsync(ByKind);
        Assert.Equal(0, await StatAsync("loads"));

        await StopAsync();
        Export("sales/1.parquet", Sales(50_000, 7));
        await StartAsync();
        Assert.Null(await DifferenceAsync(ByKind));
    }

    [Fact]
    public async Task A_saved_view_does_not_answer_for_a_file_that_only_has_the_same_size_and_time()
    {
        foreach (var number in new[] { "1", "9" })
        {
            Write("t.csv", $"n\n{number}\n");
            File.SetLastWriteTimeUtc($"{Folder}/t.csv", new DateTime(2020, 1, 1));
            await StartAsync();
            Assert.Equal(number, (await Client.RunAsync("SELECT sum(n) FROM t")).Scalar);
            await Client.RunAsync("OCS WARM SELECT sum(n) FROM t");
            await Wait.UntilAsync(async () => await StatAsync("disk_bytes") > 0);
            await StopAsync();
        }
    }

    [Fact]
    public async Task A_peer_answers_from_its_view_of_the_same_files()
    {
        await StartWarmAsync("cluster-port=0");
        await StartAsync("cluster-port=0", $"join={Nodes[0].ClusterAddress}", "costs.warehouse-round-trip=10s");
        await Wait.UntilAsync(async () => (await Client.RunAsync($"OCS EXPLAIN {ByKind}")).TextRows.Any(row => row is ["source", "node0"]));
        await AssertHitAsync(ByKind);
    }

    [Fact]
    public async Task A_DuckDB_file_is_cached_by_table_and_follows_a_replacement()
    {
        var file = $"{Folder}/shop.duckdb";
        Duck($"""
            CREATE TABLE "Sales" AS {Sales(5000, 1)}; CREATE SCHEMA old; CREATE TABLE old.sales AS {Sales(50, 9)}; CREATE VIEW recent AS FROM sales;
            CREATE TABLE names (name VARCHAR COLLATE NOCASE); INSERT INTO names VALUES ('a'), ('A')
            """, file);
        await StartAsync($"warehouse={file}");
        await UntilHitAsync(ByKind);
        await UntilHitAsync("SELECT sum(amount) FROM old.sales");
        await AssertHitAsync("SELECT count(*) FROM recent", "warehouse");
        await AssertHitAsync("SELECT count(DISTINCT name) FROM names", "warehouse");

        Duck($"CREATE TABLE sales AS {Sales(5000, 4)}", $"{Folder}/next.duckdb");
        File.Move($"{Folder}/next.duckdb", file, overwrite: true);
        await UntilHitAsync(ByKind);
        Assert.Equal("42P01", (await Client.QueryAsync("SELECT sum(amount) FROM old.sales")).SqlState);
    }

    [Theory]
    [InlineData("", "no Parquet or CSV file")]
    [InlineData("warehouse=~/one.parquet", "the folder that holds it")]
    [InlineData("warehouse=~/missing", "there is no file or folder")]
    [InlineData("warehouse=~/.hidden.txt", "not a valid DuckDB database")]
    [InlineData("bind=0.0.0.0", "OCS_CLIENT_PASSWORD")]
    public async Task A_node_says_why_it_cannot_serve_the_files(string setting, string cause)
    {
        Write(".hidden.txt", new string('x', 20_000));
        if (setting != "")
            Export("one.parquet", "SELECT 1");
        Assert.Contains(cause, (await Assert.ThrowsAsync<StartException>(() => StartAsync(setting is "" ? [] : [setting.Replace("~", Folder)]))).Message);
    }

    private static string Sales(int rows, int factor) => $"SELECT (i % 4)::INTEGER AS shop, 'kind ' || i % 5 AS kind, (i % 97 * {factor} / 4)::DECIMAL(9, 2) AS amount FROM range({rows}) t(i)";

    private async Task StartWarmAsync(params string[] settings)
    {
        Export("sales/1.parquet", Sales(50_000, 1));
        Write("shops.csv", "id,town\n0,Oslo\n1,Bergen\n2,Oslo\n");
        await StartAsync(settings);
        await Client.RunAsync($"OCS WARM {Finest}");
        await AssertHitAsync(ByKind);
    }
}
