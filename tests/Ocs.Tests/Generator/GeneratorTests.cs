using System.Globalization;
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
    public async Task Generated_queries_are_right_in_every_situation()
    {
        var (seed, executions) = (Number("OCS_TEST_SEED", 1), Number("OCS_TEST_EXECUTIONS", 700));
        var (tally, faults) = (new Tally(), new List<string>());
        await using var rig = new Rig();
        await rig.StartAsync();

        for (var first = seed; tally.Executions < executions && faults.Count < MaxShrunk; seed++)
        {
            var round = new Round(seed, new HashSet<ulong>());
            var results = await rig.RunAsync(round, Enum.GetValues<Situation>());
            results.ForEach(tally.Add);
            if (results.Find(result => result.Difference is not null) is { } failure)
                faults.Add(await Shrinker.ShrinkAsync(round, failure, async smaller => (await rig.RunAsync(smaller, failure.Situation))?.Find(result => result.Difference is not null)?.Difference));
            if (Environment.GetEnvironmentVariable("OCS_TEST_REPORT") is { } path)
                await File.WriteAllTextAsync(path, $"Seeds {first} to {seed}, {rig.Merges} merges, {rig.Evictions} evictions\n{tally}\n{string.Join('\n', faults)}");
        }

        output.WriteLine($"{tally}");
        Assert.True(faults.Count == 0, string.Join('\n', faults));
        Assert.Empty(tally.Invalid);
        Assert.All(Tally.Watched, situation => Assert.NotEqual(0, tally.Count(situation, Origin.View) + tally.Count(situation, Origin.PeersView)));
    }

    /// <summary>The fault is made up, since the node has none to show: it is in any round that has a window and a row of facts.</summary>
    [Fact]
    public async Task A_failure_shrinks_to_a_small_case_file_that_runs()
    {
        var round = Enumerable.Range(1, 9).Select(seed => new Round(seed, new HashSet<ulong>())).First(Fails);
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

    private static int Number(string variable, int usual) => int.TryParse(Environment.GetEnvironmentVariable(variable), CultureInfo.InvariantCulture, out var number) ? number : usual;
}
