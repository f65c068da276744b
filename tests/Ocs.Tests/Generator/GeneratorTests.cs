using Ocs.Cluster;
using Ocs.Tests.CaseFiles;
using Ocs.Tests.Generator.Running;
using Ocs.Tests.Generator.Writing;
using Ocs.Tests.Support;
using Xunit.Abstractions;

namespace Ocs.Tests.Generator;

/// <summary>Generated queries on generated databases, against PostgreSQL. docs/testing.md has the method and the variables.</summary>
public sealed class GeneratorTests(ITestOutputHelper output)
{
    private const int MaxShrunk = 5;

    [Fact]
    public async Task Generated_queries_are_right_in_every_situation_and_most_avoid_the_fact_table()
    {
        var (seed, executions) = (Variables.Seed, Variables.Number("OCS_TEST_EXECUTIONS", 900));
        var (tally, faults) = (new Tally(), new List<string>());
        await using var rig = new Rig();
        await rig.StartAsync();

        for (var first = seed; tally.Executions < executions && faults.Count < MaxShrunk; seed++)
        {
            var round = new Round(seed);
            var results = await rig.RunAsync(round, Enum.GetValues<Situation>());
            results.ForEach(tally.Add);
            if (results.Find(result => result.Difference is not null) is { } failure)
                faults.Add(await Shrinker.ShrinkAsync(round, failure, async smaller => (await rig.RunAsync(smaller, failure.Situation))?.Find(result => result.Difference is not null)?.Difference));
            if (Variables.Report is { } path)
                await File.WriteAllTextAsync(path, $"Seeds {first} to {seed}, {rig}\n{tally}\n{string.Join('\n', faults)}");
        }

        output.WriteLine($"{tally}");
        Assert.True(faults.Count == 0, string.Join('\n', faults));
        Assert.Empty(tally.Invalid);
        Assert.All(Tally.Watched, situation => Assert.InRange(tally.HitShare(situation), 0.8, 1));
        Assert.All([tally.Count(Situation.Peer, Origin.PeersView), rig.Merges, rig.Short[Counter.Loads], rig.Short[Counter.Relayed]], count => Assert.NotEqual(0, count));
    }

    /// <summary>The fault is made up, since the node has none to show: it is in any round that has a window and a row of facts.</summary>
    [Fact]
    public async Task A_failure_shrinks_to_a_small_case_file_that_runs()
    {
        var round = Enumerable.Range(1, 9).Select(seed => new Round(seed)).First(Fails);
        var failure = new Execution(round.Queries.First(HasWindow), Situation.RolledUp, Origin.View, null, null, "made up");

        var text = await Shrinker.ShrinkAsync(round, failure, smaller => Task.FromResult(Fails(smaller) ? "made up" : null));

        output.WriteLine(text);
        Assert.StartsWith($"-- Seed {round.Seed}, RolledUp: made up\n", text);
        Assert.Matches(@"\nINSERT INTO facts \([^)]*\) VALUES \([^)]*\);\n", text);
        Assert.Matches("(?i)^SELECT .{9,150} OVER .{9,150}$", Assert.Single(Step.Parse(text), step => step.Kind == "same").Sql);
        await using var node = await TestNode.StartAsync(null);
        Assert.Equal(Verdict.Right, Assert.Single(await CaseRunner.RunAsync(node, text)).Verdict);

        static bool HasWindow(Query query) => query.Shapes.Contains("window");

        static bool Fails(Round round) => round.Queries.Exists(HasWindow) && round.Script.Contains("INSERT INTO facts (");
    }
}
