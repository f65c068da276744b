using System.Text;
using System.Text.RegularExpressions;

namespace Ocs.Tests.Generator.Running;

/// <summary>The counts of a run.</summary>
internal sealed partial class Tally
{
    private const string Flat = "one level";

    /// <summary>The situations in which the fact table should not be needed.</summary>
    public static readonly Situation[] Watched = [Situation.Warm, Situation.RolledUp, Situation.Peer, Situation.AfterDelta];

    private const int MaxListed = 25;

    private readonly Dictionary<(Situation Situation, Origin Origin), int> _origins = [];
    private readonly SortedDictionary<string, (int All, int Hits)> _shapes = new(StringComparer.OrdinalIgnoreCase);
    private readonly Dictionary<string, (int Count, string Sql)> _reasons = [], _errors = [];

    public int Executions { get; private set; }

    public int Wrong { get; private set; }

    /// <summary>Queries that the warehouse could not parse or bind, which are the generator's own faults.</summary>
    public IEnumerable<string> Invalid => _errors.Where(error => error.Key.StartsWith("42", StringComparison.Ordinal)).Select(error => $"{error.Key}: {error.Value.Sql}");

    public void Add(Execution execution)
    {
        var (query, situation, origin, reason, error, difference) = execution;
        (Executions, Wrong) = (Executions + 1, Wrong + (difference is null ? 0 : 1));
        _origins[(situation, origin)] = Count(situation, origin) + 1;
        if (error is not null)
            Note(_errors, error, query.Sql);
        else if (reason is not null)
            Note(_reasons, reason.Contains("load a view") ? $"{situation}: load a view" : Detail().Replace(reason, "_"), query.Sql);
        if (situation != Situation.RolledUp)
            return;
        foreach (var shape in query.Shapes.DefaultIfEmpty(Flat))
            _shapes[shape] = (_shapes.GetValueOrDefault(shape).All + 1, _shapes.GetValueOrDefault(shape).Hits + (origin == Origin.FactTable ? 0 : 1));
    }

    public int Count(Situation situation, Origin origin) => _origins.GetValueOrDefault((situation, origin));

    public double HitShare(Situation situation) => 1 - Count(situation, Origin.FactTable) / (double)Count(situation);

    public override string ToString()
    {
        var text = new StringBuilder($"{Executions} executions, {Wrong} wrong, {_errors.Values.Sum(error => error.Count)} where the warehouse raises an error\n\n");
        text.AppendLine("| Situation | Executions | Avoid the fact table | From views | From a peer's views | Stored results | After reading other tables |\n|---|--:|--:|--:|--:|--:|--:|");
        foreach (var situation in Enum.GetValues<Situation>())
        {
            var hits = Watched.Contains(situation)
                ? $"{HitShare(situation) * 100:0.0}% | {string.Join(" | ", Enum.GetValues<Origin>().Skip(1).Select(origin => Count(situation, origin)))}" : "| | | |";
            text.AppendLine(null, $"| {situation} | {Count(situation)} | {hits} |");
        }
        text.AppendLine("\nRolled up, by what the query uses:");
        foreach (var (shape, (all, hits)) in _shapes)
            text.AppendLine(null, $"{100.0 * hits / all,6:0.0}% of {all,6} {shape}");
        foreach (var (title, notes) in new[] { ("The commonest reasons to touch the fact table", _reasons), ("The warehouse's errors", _errors) })
        {
            text.AppendLine(null, $"\n{title}, each with its shortest query:");
            foreach (var (what, (count, sql)) in notes.OrderByDescending(note => note.Value.Count).Take(MaxListed))
                text.AppendLine(null, $"{count,6} {what}\n         {sql.ReplaceLineEndings(" ")}");
        }
        return text.ToString();
    }

    private static void Note(Dictionary<string, (int Count, string Sql)> notes, string what, string sql) =>
        notes[what] = notes.TryGetValue(what, out var note) ? (note.Count + 1, sql.Length < note.Sql.Length ? sql : note.Sql) : (1, sql);

    private int Count(Situation situation) => Enum.GetValues<Origin>().Sum(origin => Count(situation, origin));

    [GeneratedRegex(@"\d+|(?<=load failed: ).*(?= meets)|(?<=star queries).*")]
    private static partial Regex Detail();
}
