using System.Text.RegularExpressions;

namespace Ocs.Tests.Generator.Writing;

/// <param name="Id">Of the dice that made it.</param>
/// <param name="Setting">Null, or a SET that holds when it is asked again, warm.</param>
/// <param name="Change">Null, or a statement that runs before it is asked after a delta.</param>
internal sealed record Query(ulong Id, string Sql, string[] Parameters, SortedSet<string> Shapes, bool NeedsInstant, bool IsBinary, bool IsBinaryWhenWarm, string Setting, string Change);

/// <summary>All that one seed stands for: a database, a session, a fine view, and queries that are coarser than it.</summary>
internal sealed partial class Round
{
    public const int Size = 20;

    private static readonly string[] Settings =
        [.. Theme.Zones.Select(zone => $"SET TIME ZONE '{zone}'"), "SET DateStyle = 'SQL, DMY'", "SET DateStyle = German", "SET extra_float_digits = 3", "SET IntervalStyle = iso_8601"];

    private readonly Dice _dice;

    /// <param name="silenced">The choices that shrinking has taken away.</param>
    public Round(int seed, IReadOnlySet<ulong> silenced = null)
    {
        (Seed, Silenced) = (seed, silenced ?? new HashSet<ulong>());
        _dice = new Dice(seed, Silenced);
        var schema = new Schema(_dice.Fork());
        var theme = new Theme(_dice.Fork(), schema);
        Session = string.Join("; ", _dice.Fork().Some(2, 45, d => d.Pick(Settings)).Prepend("RESET ALL"));
        (Tables, TableNames) = (schema.Script, [.. schema.Tables]);

        var items = string.Join(", ", theme.Held.Select(level => level.Sql).Append("count(*)").Concat(theme.Stored));
        View = $"SELECT {items.Replace("@", "")} FROM facts f{Source.LeftJoins(items)} GROUP BY {string.Join(", ", Enumerable.Range(1, theme.Held.Count))}";

        var (draft, own) = (new Draft(theme, summary: null), _dice.Fork());
        var summary = new Layers(draft).Any(own.Fork(), depth: 1);
        var filter = theme.Levels.Find(level => level.Aliases.SequenceEqual(["f"])) is { } level ? new Predicates(draft).Of(own.Fork(), level).Replace("@", "") : "true";
        (string Name, string Sql)[] views = [("wide", Source.Wide), ("some_facts", $"SELECT * FROM facts f WHERE {filter}"), ("summary", draft.Finish(summary).Sql)];

        Queries = [.. Enumerable.Range(0, Size).Select(_ => _dice.Fork()).Where(place => place.Chance(99)).Select(place => Write(place, schema, new Draft(theme, summary.Items)))];
        FirstChange = schema.Change(_dice.Fork());
        Views = [.. views.Select(view => (view.Name, $"CREATE VIEW {view.Name} AS {view.Sql};"))];
    }

    public int Seed { get; }

    public IReadOnlySet<ulong> Silenced { get; }

    public IEnumerable<ulong> Choices => _dice.Choices;

    /// <summary>Makes and fills the tables in an empty schema.</summary>
    public string Tables { get; }

    public string[] TableNames { get; }

    public (string Name, string Definition)[] Views { get; }

    /// <summary>The tables, and the database views that the queries read.</summary>
    public string Script => field ??= string.Join('\n', Views.Where(view => Queries.Exists(query => query.Sql.Contains($"{view.Name} "))).Select(view => view.Definition).Prepend(Tables));

    /// <summary>Brings a session to the round's settings.</summary>
    public string Session { get; }

    public string View { get; }

    public string FirstChange { get; }

    public List<Query> Queries { get; }

    /// <summary>The statement with the given instant in the place of the clock.</summary>
    public static string At(string sql, string instant) => Clock().Replace(sql, call =>
        $"CAST(TIMESTAMPTZ '{instant}' AS {call.Value.ToLowerInvariant() switch { "current_date" => "date", "localtimestamp" => "timestamp", _ => "timestamptz" }})");

    private static Query Write(Dice dice, Schema schema, Draft draft)
    {
        var select = dice.Weighted(
            (95, d => Finish(d, draft, new Layers(draft).Any(d.Fork(), depth: 3, isOutermost: true))),
            (3, d => Finish(d, draft, new Stars(draft).Holistic(d.Fork()))),
            (2, d => new Stars(draft).Risky(d)));
        var (sql, parameters) = draft.Finish(select);
        if (dice.Chance(20))
            sql = Word().Replace(sql, word => word.Value[0] is '\'' or '"' ? word.Value : word.Value.ToLowerInvariant());
        sql = dice.Pick("", "", "", "-- Tool:: userID: 7 hash: 9f2c\n", "/* dashboard 12 */ ") + sql + dice.Pick("", "", ";");
        return new Query(dice.Id, sql, parameters, draft.Shapes, draft.NeedsInstant, dice.Chance(40), dice.Chance(40),
            dice.Chance(6) ? dice.Pick(Settings) : null, dice.Chance(16) ? schema.Change(dice.Fork()) : null);
    }

    private static Select Finish(Dice dice, Draft draft, Select select)
    {
        if (select.IsOpen && dice.Chance(4))
        {
            draft.Shapes.Add("clock");
            draft.NeedsInstant = true;
            var since = select.Items.Find(item => item.Kind == Kind.Time) is { } time ? $"CASE WHEN isfinite({time.Sql}) THEN now() - {time.Sql} END" : "now()";
            select.Items.Add(draft.Named(dice, new Term(dice.Pick(since, since, "CURRENT_DATE", "current_timestamp", "LOCALTIMESTAMP", "transaction_timestamp() - INTERVAL '1 month'"), Kind.Other)));
        }
        if (select.Tail == "" && dice.Chance(55) && Layers.Order(dice.Fork(), select) is not "" and var order)
            select.Tail = $" ORDER BY {order}{(dice.Chance(45) ? Layers.Paging(dice) : "")}";
        else if (select.Tail == "" && dice.Chance(15))
            select.Tail = " LIMIT 1000001";

        // The warehouse then chooses the names, which may repeat.
        if (select.Body is null && !select.UsesNames && !draft.NeedsInstant && dice.Chance(25))
        {
            for (var i = 0; i < select.Items.Count; i++)
                select.Items[i] = select.Items[i] with { Name = null };
        }
        return select;
    }

    [GeneratedRegex(@"'[^']*'|""[^""]*""|\b[A-Z_]{2,}\b")]
    private static partial Regex Word();

    [GeneratedRegex(@"\b(now\(\)|transaction_timestamp\(\)|current_timestamp|current_date|localtimestamp)", RegexOptions.IgnoreCase)]
    private static partial Regex Clock();
}
