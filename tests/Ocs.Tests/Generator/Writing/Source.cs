using System.Text.RegularExpressions;

namespace Ocs.Tests.Generator.Writing;

/// <summary>One of the ways to spell the star's rows below an aggregate: joins, derived tables, CTEs or a database view.</summary>
internal sealed class Source
{
    private static readonly (string Alias, string Table, string On, string Columns)[] Dimensions =
    [
        ("s", "shops", "@s.id = @f.shop", "id town size land opened"), ("l", "lands", "@l.code = @s.land", "code zone"), ("i", "items", "@f.item = @i.id", "id grade price"),
        ("p", "ports", "@p.name = @f.source", "name coast"), ("q", "ports", "@f.target = @q.name", "name coast"), ("d", "deals", "@d.item = @f.item AND @f.shop = @d.shop", "shop item label"),
    ];

    private const string FactColumns = "id shop item source target tag flag pad day stamp qty cost loose big weight ok one two";

    private readonly Draft _draft;
    private readonly Dictionary<string, string> _computed = [];
    private Func<string, string, string> _column;

    /// <param name="keys">Expressions that a derived table may compute.</param>
    /// <param name="uses">All else that will be spelled.</param>
    /// <param name="filters">Conditions on the star's rows, which it places.</param>
    public Source(Dice dice, Draft draft, List<Term> keys, List<string> uses, List<string> filters)
    {
        _draft = draft;
        List<string> all = [.. keys.Select(key => key.Sql), .. uses, .. filters];
        var style = dice.Next(100);
        if (style >= 91 && !draft.IsView)
        {
            draft.Shapes.Add("database view");
            var alias = draft.Alias(dice);
            (From, _column) = ($"wide {alias}", (table, column) => $"{alias}.{table}_{column}");
            Where = [.. filters.Select(Spell)];
            return;
        }
        Join(dice.Fork(), all);
        var above = style is >= 62 and < 91 ? dice.Subset(filters, 50) : [];
        Where.AddRange(filters.Except(above).Select(Spell));
        if (style is >= 62 and < 91)
            Derive(dice.Fork(), keys, all, above);
    }

    /// <summary>The definition of the database view wide, which has every column of the star.</summary>
    public static string Wide => "SELECT " + string.Join(", ", Dimensions.Select(join => (join.Alias, join.Columns)).Prepend(("f", FactColumns))
        .SelectMany(table => table.Item2.Split(' ').Select(column => $"{table.Item1}.{column} AS {table.Item1}_{column}")))
        + $" FROM facts f{string.Concat(Dimensions.Select(join => $" LEFT JOIN {join.Table} {join.Alias} ON {join.On.Replace("@", "")}"))}";

    public string From { get; private set; }

    public List<string> Where { get; private set; } = [];

    /// <summary>If so, a JOIN that follows cannot see all the tables.</summary>
    public bool HasCommas { get; private set; }

    /// <summary>If so, an output's name may hide a column.</summary>
    public bool HasBareColumns { get; private set; }

    /// <summary>Plain left joins of the tables that the text reads.</summary>
    public static string LeftJoins(string text, string root = "f") => string.Concat(
        Needed([text]).Where(join => join.Alias != root && (root != "l" || join.Alias != "s")).Select(join => $" LEFT JOIN {join.Table} {join.Alias} ON {join.On.Replace("@", "")}"));

    public static string TableOf(string alias) => Array.Find(Dimensions, join => join.Alias == alias).Table;

    public string Spell(string sql) => _computed.GetValueOrDefault(sql) ?? Term.Mark().Replace(sql, mark => _column(mark.Groups[1].Value, mark.Groups[2].Value));

    private static List<(string Alias, string Table, string On, string Columns)> Needed(IEnumerable<string> parts)
    {
        var aliases = parts.SelectMany(Term.AliasesIn).ToHashSet();
        return [.. Dimensions.Where(join => aliases.Contains(join.Alias) || (join.Alias == "s" && aliases.Contains("l")))];
    }

    private void Join(Dice dice, List<string> all)
    {
        // A table that nothing reads still filters, if its join is inner.
        var joins = Needed(all.Concat(dice.Chance(15) ? [dice.Pick(_draft.Theme.Levels).Sql] : []));
        var style = dice.Next(5);
        HasBareColumns = style == 3;
        _column = (table, column) => style == 3 && table == "f" && column is not ("id" or "shop" or "item") ? column : style == 4 ? $"{Alias(table)}.\"{column}\"" : $"{table}.{column}";
        var facts = Facts(dice.Fork(), Alias("f"), style == 4 ? "\"public\".\"facts\"" : "facts");
        var tables = joins.Select(join => (Sql: Dimension(dice.Fork(), join.Alias, Alias(join.Alias), join.Table, join.Columns), On: Spell(join.On))).ToList();
        if (HasCommas = tables.Count > 0 && dice.Chance(15))
        {
            From = string.Join(", ", dice.Shuffle(tables.Select(table => table.Sql).Prepend(facts)));
            Where.AddRange(tables.Select(table => table.On));
            return;
        }
        From = facts;
        foreach (var (i, (table, on)) in tables.Index())
        {
            From = dice.Weighted(
                (50, d => $"{From} {d.Pick("LEFT JOIN", "LEFT OUTER JOIN")} {table} ON {on}"),
                (35, d => $"{From} {d.Pick("JOIN", "INNER JOIN")} {table} ON ({on})"),
                (8, _ => $"{table} RIGHT JOIN {(i == 0 ? From : $"({From})")} ON {on}"),
                (7, d => $"{From} {d.Pick("LEFT JOIN", "JOIN")} {table} ON {on}{(TestOf(d, joins[i].Alias) is { } test ? $" AND {Spell(test)}" : "")}"));
        }

        string Alias(string table) => style == 4 ? $"\"{table}__via\"" : table;
    }

    /// <summary>Null if the theme has no level of that table.</summary>
    private string TestOf(Dice dice, string alias) =>
        _draft.Theme.Levels.FindAll(level => level.Aliases.SequenceEqual([alias])) is [_, ..] levels ? new Predicates(_draft).Of(dice.Fork(), dice.Pick(levels)) : null;

    private string Filter(Dice dice, string alias) => dice.Chance(60) && TestOf(dice, alias) is { } test ? $" WHERE {Term.Mark().Replace(test, "$2")}" : "";

    private string Facts(Dice dice, string alias, string table)
    {
        if (dice.Chance(10))
            return _draft.Table(dice.Fork(), $"SELECT {dice.Pick("*", "facts.*", FactColumns.Replace(" ", ", "))} FROM {table}{Filter(dice, "f")}", alias).From;
        if (_draft.IsView || !dice.Chance(6))
            return $"{table}{dice.Pick(" ", " AS ")}{alias}";
        _draft.Shapes.Add("database view");
        return $"some_facts {alias}";
    }

    /// <summary>A subquery may fill in NULLs, which an outer join must bring back for the rows with no match.</summary>
    private string Dimension(Dice dice, string mark, string alias, string table, string columns)
    {
        if (!dice.Chance(16))
            return $"{table} {alias}";
        _draft.Shapes.Add("join to a subquery");
        var (names, isGrouped) = (columns.Split(' '), dice.Chance(15));
        var items = names.Select(name => name is "town" or "zone" or "label" && dice.Chance(40) ? $"coalesce({name}, 'b') AS {name}" : name == "coast" && dice.Chance(40) ? "coast IS NOT TRUE AS coast" : name);
        return _draft.Table(dice.Fork(), $"SELECT {string.Join(", ", items)} FROM {table}{Filter(dice, mark)}{(isGrouped ? $" GROUP BY {string.Join(", ", names)}" : "")}", alias).From;
    }

    /// <summary>Puts the joins inside one or more derived tables, which also have columns that nothing reads.</summary>
    private void Derive(Dice dice, List<Term> keys, List<string> all, List<string> filters)
    {
        var marks = all.Append($"@f.{dice.Pick(FactColumns.Split(' '))} @f.weight").SelectMany(part => Term.Mark().Matches(part)).DistinctBy(mark => mark.Value);
        var computed = dice.Subset(keys, 50).Select((key, i) => (key.Sql, Name: $"custom_{i}")).ToList();
        var items = marks.Select(mark => (Sql: mark.Value, Name: NameOf(mark))).Concat(computed).ToList();
        var (from, alias) = _draft.Table(dice.Fork(), $"SELECT {string.Join(", ", items.Select(item => $"{Spell(item.Sql)} AS {item.Name}"))} FROM {From}{Select.Clause("WHERE", Where)}");
        _column = (table, column) => $"{alias}.{table}_{column}";
        foreach (var layer in dice.Some(2, 25, d => d))
        {
            var here = layer.Subset(filters, 50);
            filters = [.. filters.Except(here)];
            var list = layer.Pick("*", $"{alias}.*", string.Join(", ", items.Select(item => $"{alias}.{item.Name} as {item.Name}")));
            (from, alias) = _draft.Table(layer.Fork(), $"SELECT {list} FROM {from}{Select.Clause("WHERE", [.. here.Select(Spell)])}");
        }
        (From, Where, HasCommas, HasBareColumns) = (from, [.. filters.Select(Spell)], false, false);
        foreach (var (sql, name) in computed)
            _computed[sql] = $"{alias}.{name}";

        static string NameOf(Match mark) => $"{mark.Groups[1]}_{mark.Groups[2]}";
    }
}
