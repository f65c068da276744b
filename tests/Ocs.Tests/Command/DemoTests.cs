using System.Net.Http.Json;
using System.Text.Json;
using System.Text.RegularExpressions;
using Ocs.Demo;
using Ocs.Testing.Protocol;
using Ocs.Tests.Support;

namespace Ocs.Tests.Command;

public sealed partial class DemoTests : IDisposable
{
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("ocs-demo-test-");

    public void Dispose() => _folder.Delete(recursive: true);

    [Fact]
    public async Task The_demo_runs_three_nodes_whose_answers_are_the_same_with_the_cache_off_and_leaves_nothing_behind()
    {
        using var demo = new OcsProcess(_folder.FullName, ["demo", "--port", "0", "--http-port", "0"], $"TMPDIR={_folder.FullName}", "OCS_BIND=0.0.0.0");
        var said = "";
        while (!said.Contains("Ctrl+C", StringComparison.Ordinal))
            said += await demo.BannerAsync() + "\n";
        var url = $"postgresql://demo@127.0.0.1:{PsqlLine().Match(said).Groups[1]}/demo";
        using var client = await RawClient.ConnectAsync(url);
        using var direct = await RawClient.ConnectAsync(url);
        await direct.RunAsync("SET ocs.cache = off");
        await client.RunAsync("SET ocs.max_staleness = 0");
        Assert.InRange(await direct.NumberAsync("SELECT count(*) FROM lineorder"), 600_000, 700_000);
        Assert.Equal(3, (await client.RunAsync("OCS SHOW NODES")).Rows.Count);

        var hits = 0;
        await Wait.UntilAsync(async () =>
        {
            foreach (var sql in new AnalystSessions(9).Queries().Take(30))
            {
                // A simulated load may come between any two of these.
                var (before, cached, after) = (await direct.RunAsync(sql), await client.RunAsync(sql), await direct.RunAsync(sql));
                Assert.Null(Answers.Difference(sql, before, cached) is null ? null : Answers.Difference(sql, after, cached));
                hits += (await client.RunAsync("OCS EXPLAIN LAST")).TextRows.Any(row => row is ["source", not "warehouse"]) ? 1 : 0;
            }
            return hits >= 15;
        });

        using var http = new HttpClient { BaseAddress = new Uri(Dashboard().Match(said).Value) };
        Assert.Contains("simulated", (await http.GetFromJsonAsync<JsonElement>("demo.json")).GetProperty("text").GetString());
        await Wait.UntilAsync(async () => (await http.GetStringAsync("v1/status")).Contains("/* simulated */", StringComparison.Ordinal));

        await demo.TerminateAsync();
        Assert.Equal(0, (await demo.ExitAsync()).Code);
        Assert.Empty(_folder.GetDirectories("ocs*"));
    }

    [Fact]
    public void A_kept_warehouse_is_not_written_again_and_its_loads_go_on()
    {
        var warehouse = new SampleWarehouse(_folder.FullName);
        warehouse.Generate(_ => { }, CancellationToken.None);
        Assert.True(warehouse.Load());
        var before = Stamps();

        warehouse.Generate(_ => { }, CancellationToken.None);
        Assert.True(warehouse.Load());
        Assert.StartsWith("simulated-load-002.parquet", Assert.Single(Stamps().Except(before)));

        List<string> Stamps() => [.. _folder.GetFiles("*", SearchOption.AllDirectories).Select(file => $"{file.Name} {file.LastWriteTimeUtc.Ticks}")];
    }

    [GeneratedRegex(@"psql -h 127\.0\.0\.1 -p (\d+) -U demo demo")]
    private static partial Regex PsqlLine();

    [GeneratedRegex(@"http://127\.0\.0\.1:\d+")]
    private static partial Regex Dashboard();
}
