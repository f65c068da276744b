using System.Diagnostics;
using System.Text.Encodings.Web;
using System.Text.Json;
using Ocs.Tests.Generator.Writing;

namespace Ocs.Tests.Generator.Running;

/// <summary>Silences a failing round's choices, one at a time, for as long as it gets shorter and still fails.</summary>
internal static class Shrinker
{
    private static readonly TimeSpan Budget = TimeSpan.FromSeconds(90);
    private static readonly JsonSerializerOptions Plain = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    /// <param name="fault">Says what is wrong in a round; null if nothing is.</param>
    /// <returns>The seed, the fault, and the small round as a case file.</returns>
    public static async Task<string> ShrinkAsync(Round round, Execution failure, Func<Round, Task<string>> fault)
    {
        var (clock, difference, situation) = (Stopwatch.StartNew(), failure.Difference, failure.Situation);

        // The queries before it may have made the view that answered it.
        var others = round.Queries.Select(query => query.Id).ToList();
        if (!await TryAsync(others.Where(id => id != failure.Query.Id)) && await fault(round) is null)
            return $"-- Seed {round.Seed}, {situation}, and not when run again: {difference}\n-- {failure.Query.Sql.ReplaceLineEndings(" ")}\n";
        for (var isShrinking = true; isShrinking;)
        {
            isShrinking = false;
            var (tried, live) = (round.Choices.ToList(), round.Choices.ToHashSet());
            foreach (var choice in tried.TakeWhile(_ => clock.Elapsed < Budget))
            {
                if (live.Contains(choice) && await TryAsync([choice]))
                    (isShrinking, live) = (true, [.. round.Choices]);
            }
        }
        return $"-- Seed {round.Seed}, {situation}: {difference}\n{CaseFile(round, situation)}";

        async Task<bool> TryAsync(IEnumerable<ulong> choices)
        {
            var smaller = new Round(round.Seed, round.Silenced.Concat(choices).ToHashSet());
            if (smaller.Queries.Count == 0 || CaseFile(smaller, situation).Length >= CaseFile(round, situation).Length || await fault(smaller) is not { } found)
                return false;
            (round, difference) = (smaller, found);
            return true;
        }
    }

    private static string CaseFile(Round round, Situation situation)
    {
        List<string> lines = ["-- facts: facts", "-- load", round.Script, $"-- track: {string.Join(", ", round.TableNames)}", "-- both", round.Session];
        if (situation is Situation.RolledUp or Situation.Peer or Situation.AfterDelta)
            lines.AddRange("-- warm", round.View);
        foreach (var (i, query) in round.Queries.Index())
        {
            string[] asked = ["-- same: generated", .. query.Parameters is null ? [] : new[] { $"-- params: {JsonSerializer.Serialize(query.Parameters, Plain)}" }, query.Sql];
            if (situation == Situation.AfterDelta && (i == 0 || query.Change is not null))
                lines.AddRange("-- load", $"{(i == 0 ? round.FirstChange : "")} {query.Change}".Trim());
            lines.AddRange(asked);
            if (situation == Situation.Warm && query.Setting is not null)
                lines.AddRange(["-- both", query.Setting, .. asked, "-- both", round.Session]);
        }
        return string.Join('\n', lines) + '\n';
    }
}
