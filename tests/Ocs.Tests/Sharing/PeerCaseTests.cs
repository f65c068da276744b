using Ocs.Tests.CaseFiles;
using Ocs.Tests.Support;

namespace Ocs.Tests.Sharing;

/// <summary>The case files and random stars again, warmed on one node and asked of another.</summary>
public sealed class PeerCaseTests
{
    /// <summary>A mode changes who plans and not what travels, so the files take turns.</summary>
    /// <remarks>shop-misses warms nothing.</remarks>
    public static IEnumerable<object[]> Runs => CaseFileTests.Names("*").Except(["shop-misses"]).Select((file, i) => new object[] { file, TestCluster.Modes[i % 3] });

    [Theory]
    [MemberData(nameof(Runs))]
    public async Task Every_case_is_right_and_cached_where_it_says_so(string file, string mode)
    {
        await using var cluster = await StartAsync(CaseFileTests.SampleOf(file), mode);

        await CaseFileTests.RunAsync(file, cluster["asker"], demandsHits: true, warmOn: cluster["holder"]);

        Assert.NotEqual(0, await cluster["asker"].StatAsync("peer_hits"));
    }

    [Theory]
    [MemberData(nameof(RollUpPropertyTests.Seeds), MemberType = typeof(RollUpPropertyTests))]
    public async Task Queries_coarser_than_a_peers_view_are_exact_and_nearly_all_hit(int seed)
    {
        await using var cluster = await StartAsync(null, TestCluster.Modes[seed % 3]);

        var outcomes = await CaseRunner.RunAsync(cluster["asker"], new RandomStar(seed + 10).Cases(rounds: 6, queries: 10, warms: true), warmOn: cluster["holder"]);

        var others = outcomes.FindAll(outcome => outcome.Verdict != Verdict.Right);
        Assert.True(others.Count <= outcomes.Count / 20 && others.TrueForAll(outcome => outcome.Verdict == Verdict.Missed), string.Join('\n', others));
        Assert.InRange(await cluster["asker"].StatAsync("peer_hits"), outcomes.Count / 2, long.MaxValue);
    }

    private static async Task<TestCluster> StartAsync(string sample, string mode)
    {
        var cluster = await TestCluster.StartAsync(sample, ["holder", "asker"], "", $"mode={mode}");
        await cluster.CoordinatedAsync();
        return cluster;
    }
}
