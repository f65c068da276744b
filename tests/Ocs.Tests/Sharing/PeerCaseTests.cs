using Ocs.Tests.CaseFiles;
using Ocs.Tests.Support;

namespace Ocs.Tests.Sharing;

/// <summary>The case files again, warmed on one node and asked of another.</summary>
public sealed class PeerCaseTests
{
    /// <summary>A mode changes who plans and not what travels, so the files take turns.</summary>
    /// <remarks>shop-misses warms nothing, and a stored result stays on its node.</remarks>
    public static IEnumerable<object[]> Runs => CaseFileTests.Names("*").Except(["shop-misses", "shop-stored", "shop-corners"]).Select((file, i) => new object[] { file, TestCluster.Modes[i % 3] });

    [Theory]
    [MemberData(nameof(Runs))]
    public async Task Every_case_is_right_and_cached_where_it_says_so(string file, string mode)
    {
        await using var cluster = await StartAsync(CaseFileTests.SampleOf(file), mode);

        await CaseFileTests.RunAsync(file, cluster["asker"], demandsHits: true, warmOn: cluster["holder"]);

        Assert.NotEqual(0, await cluster["asker"].StatAsync("peer_hits"));
    }

    private static async Task<TestCluster> StartAsync(string sample, string mode)
    {
        var cluster = await TestCluster.StartAsync(sample, ["holder", "asker"], "", $"mode={mode}");
        await cluster.CoordinatedAsync();
        return cluster;
    }
}
