using Ocs.Tests.Support;

namespace Ocs.Tests.Web;

public sealed class ActivityTests : WebTest
{
    [Fact]
    public async Task Relayed_queries_are_ranked_by_the_warehouses_time_with_their_reasons()
    {
        await StartWarmAsync();
        await Admin.RunAsync("SELECT kind AS \"a 1\" FROM orders WHERE amount IN (1, 2.5) AND kind <> 'it''s'");
        await Admin.RunAsync("SELECT kind AS \"a 1\"\n  FROM orders WHERE amount IN (3) AND kind <> E'\\''");
        await Admin.RunAsync("SELECT count(*) FROM (SELECT pg_sleep(0.2)) t1");
        await AssertHitAsync(Admin, ByKind);

        var rows = (await Admin.RunAsync("OCS SHOW RELAYED")).TextRows.Select(row => (Sql: row[0], Reason: row[1], Calls: row[2], Ms: long.Parse(row[3], null))).ToList();

        Assert.Equal(2, rows.Count);
        Assert.Equal(rows.OrderByDescending(row => row.Ms), rows);
        Assert.Contains(rows, row => row is { Sql: "SELECT count(*) FROM (SELECT pg_sleep(?)) t1", Calls: "1", Ms: >= 200 });
        Assert.Contains(rows, row => row is { Sql: "SELECT kind AS \"a 1\" FROM orders WHERE amount IN (?) AND kind <> ?", Reason: "it is not an aggregate query", Calls: "2" });
    }

    [Fact]
    public async Task No_password_reaches_the_dashboard()
    {
        await StartColdAsync();
        var role = await CreateRoleAsync("someone");
        await Admin.RunAsync($"ALTER ROLE {role} PASSWORD 'hunter2'");
        await Admin.RunAsync($"SELECT 'seen'; ALTER ROLE {role} PASSWORD 'hunter2'");
        await Admin.RunAsync("SELECT 'postgresql://me:hunter2@host/db'");

        var status = await (await SendAsync("/v1/status")).Content.ReadAsStringAsync();

        Assert.Equal((true, false), (status.Contains("seen"), status.Contains("hunter2")));
    }

    [Fact]
    public async Task Metrics_count_answers_by_source_and_are_all_named_ocs()
    {
        await StartWarmAsync();
        await AssertHitAsync(Admin, ByKind);
        await AssertHitAsync(Admin, ByKind);
        await Admin.RunAsync("SELECT 1");

        var lines = (await (await SendAsync("/metrics", login: null)).Content.ReadAsStringAsync()).Replace("{}", "").Split('\n').Where(line => line is not ([] or ['#', ..])).ToList();

        Assert.All(lines, line => Assert.StartsWith("ocs_", line));
        string[] samples =
        [
            "ocs_loads_total 1", "ocs_views 1", "ocs_query_duration_seconds_count{source=\"view\"} 1", "ocs_query_duration_seconds_count{source=\"result\"} 1",
            "ocs_query_duration_seconds_count{source=\"relay\"} 1",
        ];
        Assert.All(samples, sample => Assert.Contains(sample, lines));
    }
}
