using System.Globalization;
using Ocs.Tests.CaseFiles;
using Ocs.Tests.Support;
using Xunit.Abstractions;

namespace Ocs.Tests;

/// <summary>Random queries on random stars, against PostgreSQL. Set OCS_TEST_SEEDS to a number to try that many other stars.</summary>
public sealed class RollUpPropertyTests(ITestOutputHelper output)
{
    public static TheoryData<int> Seeds => int.TryParse(Environment.GetEnvironmentVariable("OCS_TEST_SEEDS"), CultureInfo.InvariantCulture, out var count)
        ? [.. Enumerable.Range(100, count)]
        : [1, 2];

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task Queries_coarser_than_a_warmed_view_are_exact_and_nearly_all_hit(int seed)
    {
        await using var node = await TestNode.StartAsync(null);
        var outcomes = await CaseRunner.RunAsync(node, new RandomStar(seed).Cases(rounds: 8, queries: 10, warms: true));

        AssertNone(outcomes.FindAll(outcome => outcome.Verdict is not (Verdict.Right or Verdict.Missed)));
        var misses = outcomes.FindAll(outcome => outcome.Verdict == Verdict.Missed);
        misses.ForEach(miss => output.WriteLine($"{miss}"));
        Assert.InRange(misses.Count, 0, outcomes.Count / 20);
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task Queries_on_a_cold_cache_are_exact_and_most_are_answered_from_what_it_loads(int seed)
    {
        await using var node = await TestNode.StartAsync(null, seed % 2 == 0 ? ["memory=2MB"] : []);
        var outcomes = await CaseRunner.RunAsync(node, new RandomStar(seed).Cases(rounds: 2, queries: 30, warms: false));

        AssertNone(outcomes.FindAll(outcome => outcome.Verdict != Verdict.Right));
        Assert.InRange(await node.StatAsync("view_hits") + await node.StatAsync("result_hits"), outcomes.Count / 2, long.MaxValue);
    }

    private static void AssertNone(List<Outcome> faults) => Assert.True(faults.Count == 0, string.Join('\n', faults));
}
