using Ocs.Tests.CaseFiles;
using Ocs.Tests.Support;

namespace Ocs.Tests.Deltas;

public sealed class MergePropertyTests
{
    [Theory]
    [MemberData(nameof(RollUpPropertyTests.Seeds), MemberType = typeof(RollUpPropertyTests))]
    public async Task Views_that_are_merged_with_random_changes_are_exact_and_most_queries_need_no_load(int seed)
    {
        await using var node = await TestNode.StartAsync(null);

        var outcomes = await CaseRunner.RunAsync(node, new RandomStar(seed).ChangingCases(rounds: 8, queries: 8));

        Assert.DoesNotContain(outcomes, outcome => outcome.Verdict != Verdict.Right);
        Assert.InRange(await node.StatAsync("misses"), 0, outcomes.Count / 2);
        Assert.InRange(await node.StatAsync("merges"), outcomes.Count / 2, long.MaxValue);
    }
}
