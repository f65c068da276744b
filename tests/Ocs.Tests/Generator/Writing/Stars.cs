using System.Text.RegularExpressions;

namespace Ocs.Tests.Generator.Writing;

/// <summary>The SELECTs that aggregate the star's rows.</summary>
internal sealed partial class Stars(Draft draft)
{
    private readonly Predicates _tests = new(draft);

    private List<Term> Levels => draft.Theme.Levels;

    public List<Term> Keys(Dice dice, int least = 0) =>
        [.. Enumerable.Range(0, least).Select(_ => Key(dice.Fork())).Concat(dice.Some(3 - least, 45, Key)).DistinctBy(key => key.Sql.ToLowerInvariant())];

    public List<Term> Measures(Dice dice) => [Measure(dice.Fork()), .. dice.Some(3, 40, Measure)];

    /// <summary>One that can be sorted by and computed with.</summary>
    public Term Number(Dice dice) => Measure(dice) is { IsNumber: true } measure ? measure : Term.Count("count(*)");

    /// <param name="depth">How many levels of subqueries it may still have.</param>
    public Select Any(Dice dice, int depth, bool isOutermost = false)
    {
        var keys = Keys(dice.Fork());
        var select = Grouped(dice.Fork(), keys, keys.Count > 0 && dice.Chance(5) ? [] : Measures(dice.Fork()), depth, hasSets: dice.Chance(9), isOutermost);
        if (select.Numbers is [_, ..] numbers && depth > 0 && dice.Chance(4))
            select.Items.Add(draft.Named(dice, Term.Number($"({dice.Pick(numbers).Sql}) * 100.0 / nullif({Scalar(dice.Fork(), depth)}, 0)")));
        return select;
    }

    /// <param name="keys">One whose SQL is NULL is shown, and not grouped by.</param>
    public Select Grouped(Dice dice, List<Term> keys, List<Term> measures, int depth, bool hasSets = false, bool isOutermost = false)
    {
        var grouped = keys.FindAll(key => key.Sql != "NULL");
        var filters = dice.Fork().Some(3, 28, d => depth > 0 && d.Chance(16) ? Subquery(d, depth - 1) : _tests.OfLevels(d));
        var having = dice.Fork().Some(1, 18, d => Having(d, depth));
        var top = depth > 0 && dice.Chance(9) ? dice.Pick(grouped.Count > 0 && dice.Chance(70) ? grouped : Levels) : null;
        var source = new Source(dice.Fork(), draft, grouped, [.. measures.Select(measure => measure.Sql), .. having, top?.Sql ?? ""], filters);
        var select = new Select { From = source.From, Where = source.Where };
        select.Items.AddRange(keys.Select(key => key with { IsKey = true }).Concat(measures).Select(item => item with { Sql = source.Spell(item.Sql), Name = draft.Name(dice) }));
        select.Having.AddRange(having.Select(source.Spell));
        if (top is not null)
            JoinTop(dice.Fork(), select, top, source, depth - 1);

        var columns = select.Items.Index().Where(item => item.Item.IsKey && item.Item.Sql != "NULL").ToList();
        var style = hasSets ? 1 : dice.Next(3);
        select.UsesNames = style == 2 || source.HasBareColumns;
        if (columns.Count > 0 && measures.Count == 0 && having.Count == 0 && dice.Chance(50))
            select.Distinct = "DISTINCT ";
        else if (columns.Count > 0 && hasSets)
            GroupBySets(dice.Fork(), select, [.. columns.Select(column => column.Item.Sql)]);
        else if (columns.Count > 0)
            select.GroupBy = string.Join(", ", columns.Select(column => style == 0 ? $"{column.Index + 1}" : style == 1 ? column.Item.Sql : column.Item.Name));

        // As Metabase does, name an expression after the column that it hides.
        if (isOutermost && style == 1 && !source.HasBareColumns && keys.Count > 0 && dice.Chance(50) && Term.Mark().Match(keys[0].Sql) is { Success: true } mark)
            select.Items[0] = select.Items[0] with { Name = $"\"{mark.Groups[2]}\"" };
        return select;
    }

    /// <summary>Aggregates that do not roll up, so that only a stored result can answer them.</summary>
    public Select Holistic(Dice dice)
    {
        draft.Shapes.Add("percentile");
        return Grouped(dice.Fork(), Keys(dice.Fork()), [dice.Pick(
            new Term("percentile_cont(0.5) WITHIN GROUP (ORDER BY @f.one)", Kind.Float), Term.Number("percentile_disc(0.9) WITHIN GROUP (ORDER BY @f.cost DESC)"),
            new("percentile_disc(ARRAY[0.25, 0.75]) WITHIN GROUP (ORDER BY @f.stamp)", Kind.Other), new("string_agg(@f.tag, ',' ORDER BY @f.id)", Kind.Other))], depth: 0);
    }

    /// <summary>It may fail. Every row and group is surely evaluated, so whether it does is not up to the warehouse's plan.</summary>
    public Select Risky(Dice dice)
    {
        draft.Shapes.Add("may fail");
        var risk = Term.Number(Fill(dice.Fork(), dice.Pick("count(*) / (count(*) - 3)", "CAST(count(*) * 3000 AS smallint)", "sum(60 / #)", "max(# * 1000000000)", "avg(#)::numeric(2,1)")));
        var keys = Keys(dice.Fork());
        var sql = string.Join(' ', keys.Append(risk).Select(item => item.Sql));
        return new Select
        {
            Items = [.. keys.Append(risk).Select(item => item with { Sql = item.Sql.Replace("@", "") })],
            From = $"facts f{Source.LeftJoins(sql)}",
            GroupBy = keys.Count == 0 ? null : string.Join(", ", Enumerable.Range(1, keys.Count)),
        };
    }

    /// <summary>The members of a filter's list, from the dimensions alone; null if the theme has none.</summary>
    public Select Members(Dice dice)
    {
        var candidates = Levels.FindAll(level => !level.Aliases.Contains("f"));
        if (candidates.Count == 0)
            return null;
        draft.Shapes.Add("dimension list");
        var level = dice.Pick(candidates);
        var root = level.Aliases.First() is "l" && dice.Chance(50) ? "s" : level.Aliases.First();
        var filters = dice.Some(1, 50, d => _tests.Of(d.Fork(), d.Pick(candidates.FindAll(other => other.Aliases.First() == root || other == level))));
        var (member, style) = (draft.Named(dice, level with { Sql = level.Sql.Replace("@", ""), IsKey = true }), dice.Next(4));
        return new Select
        {
            Distinct = style == 0 ? "DISTINCT " : "",
            Items = style == 3 ? [draft.Named(dice, Term.Count($"count(DISTINCT {member.Sql})"))] : style == 2 ? [member, draft.Named(dice, Term.Count("count(*)"))] : [member],
            From = $"{Source.TableOf(root)} {root}{Source.LeftJoins(level.Sql, root)}",
            Where = [.. filters.Select(filter => filter.Replace("@", ""))],
            GroupBy = style is 1 or 2 ? member.Sql : null,
        };
    }

    private Term Key(Dice dice) => dice.Chance(7)
        ? new Term($"CASE WHEN {_tests.OfLevels(dice.Fork())} THEN 'a' WHEN {_tests.OfLevels(dice.Fork())} THEN 'b' END", Kind.Text, "a", "b")
        : dice.Pick(Levels);

    private Term Measure(Dice dice)
    {
        var level = dice.Pick(Levels);
        var measure = dice.Weighted(
            (12, d => Term.Count(d.Pick("count(*)", "COUNT(1)", "SUM(1)", "count(*) FILTER (WHERE ?)", "SUM(CASE WHEN ? THEN 1 ELSE 0 END)"))),
            (66, d => d.Pick(draft.Theme.Measures)),
            (9, d => Term.Count(d.Pick($"count(DISTINCT {level.Sql})", $"count({level.Sql})", $"count(distinct({level.Sql})) + max(case when {level.Sql} is null then 1 else 0 end)"))),
            (level.Kind == Kind.Truth ? 0 : 4, d => level with { Sql = $"{d.Pick("max", "min")}({level.Sql})" }),
            (6, d => Term.Number(d.Pick("sum(#)", "avg(#)", "sum(DISTINCT #)", "stddev_pop(#)"))),
            (3, d => new Term(d.Pick("bool_or(?)", "bool_and(?)"), Kind.Truth, "true", "false")));
        if (Spread().IsMatch(measure.Sql))
            draft.Shapes.Add("variance");
        if (measure.Kind == Kind.Truth)
            draft.Shapes.Add("bool_and, bool_or");
        return measure with { Sql = Fill(dice.Fork(), measure.Sql) };
    }

    private string Fill(Dice dice, string template) => Blank().Replace(template, blank => blank.Value == "?" ? _tests.OfLevels(dice.Fork())
        : Levels.FindAll(level => level.IsNumber && !level.Sql.Contains("epoch")) is [_, ..] numbers ? $"({dice.Pick(numbers).Sql})" : $"(CASE WHEN {_tests.OfLevels(dice.Fork())} THEN 2 ELSE 0 END)");

    private string Having(Dice dice, int depth) => dice.Weighted(
        (30, d => d.Pick("(COUNT(1) > 0)", "count(*) > 1")),
        (55, d => _tests.Of(d.Fork(), Measure(d.Fork()))),
        (depth > 0 ? 15 : 0, d => $"({Number(d.Fork()).Sql}) * 20.0 > {Scalar(d.Fork(), depth)}"));

    private string Scalar(Dice dice, int depth)
    {
        draft.Shapes.Add("scalar subquery");
        return dice.Chance(20) ? "(SELECT max(amount) FROM goals)" : $"({Grouped(dice.Fork(), [], [Number(dice.Fork())], depth - 1)})";
    }

    private string Subquery(Dice dice, int depth)
    {
        var (level, alias) = (dice.Pick(Levels), draft.Alias(dice));
        var goal = level.IsNumber ? "n" : level.Kind == Kind.Text ? "word" : null;
        var (shape, sql) = dice.Weighted(
            (30, d => ("IN subquery", $"{level.Sql} {d.Pick("IN", "IN", "NOT IN")} ({Grouped(d.Fork(), [level], [], depth)})")),
            (15, d => ("IN subquery", $"{level.Sql} IN (SELECT {alias}.k FROM ({Top(d.Fork(), level, depth)}) {alias}(k, m))")),
            (level.Kind == Kind.Truth ? 0 : 20, d => ("scalar subquery",
                $"{level.Sql} {d.Pick("<", "=", ">=")} ({Grouped(d.Fork(), [], [level with { Sql = $"{d.Pick("max", "min")}({level.Sql})" }], depth)})")),
            (goal is null ? 0 : 15, d => ("IN subquery", $"{level.Sql} {d.Pick("IN", "NOT IN", "> ANY")} (SELECT {goal} FROM goals WHERE amount > 20)")),
            (goal is null ? 0 : 15, d => ("EXISTS", $"{d.Pick("", "NOT ")}EXISTS (SELECT 1 FROM goals {alias} WHERE {alias}.{goal} = {level.Sql})")),
            (10, d => ("EXISTS", $"EXISTS (SELECT * FROM ({Top(d.Fork(), level, depth)}) {alias}(k, m) WHERE {alias}.k IS NOT DISTINCT FROM ({level.Sql}))")));
        draft.Shapes.Add(shape);
        return sql;
    }

    private Select Top(Dice dice, Term level, int depth)
    {
        var top = Grouped(dice.Fork(), [level], [Number(dice.Fork())], depth);
        top.Tail = $" ORDER BY {dice.Pick("2", top.Items[1].Name)} DESC{dice.Pick("", " NULLS LAST")}, 1 ASC LIMIT {3 - dice.Next(3) + dice.Next(4)}";
        return top;
    }

    private void JoinTop(Dice dice, Select select, Term level, Source source, int depth)
    {
        draft.Shapes.Add("top-N join");
        var top = Top(dice.Fork(), level, depth);
        var (table, alias) = draft.Table(dice.Fork(), $"{top}");
        var (outer, inner) = ($"({source.Spell(level.Sql)})", $"{alias}.{top.Items[0].Name}");
        var on = dice.Pick($"{outer} = {inner}", $"{outer} = {inner}", $"{outer} IS NOT DISTINCT FROM {inner}", $"({outer} = {inner} OR {outer} IS NULL AND {inner} IS NULL)");
        if (source.HasCommas)
        {
            select.From += $", {table}";
            select.Where.Add(on);
            return;
        }
        var isOuter = dice.Chance(20);
        select.From += $" {(isOuter ? "LEFT" : "INNER")} JOIN {table} ON {on}";
        if (isOuter)
            select.Where.Add(dice.Pick($"{inner} IS NULL", $"({inner} IS NOT NULL OR {outer} IS NULL)"));
    }

    private void GroupBySets(Dice dice, Select select, List<string> keys)
    {
        draft.Shapes.Add("grouping sets");
        var all = string.Join(", ", keys);
        select.GroupBy = dice.Pick($"ROLLUP ({all})", $"CUBE ({all})", $"GROUPING SETS (({all}), ())", $"GROUPING SETS ({string.Join(", ", keys.Select(key => $"({key})"))})",
            keys.Count > 1 ? $"{keys[0]}, ROLLUP ({string.Join(", ", keys.Skip(1))})" : $"ROLLUP ({all})");
        select.Items.Add(draft.Named(dice, Term.Count($"GROUPING({all})")) with { IsKey = true });
    }

    [GeneratedRegex("[?#]")]
    private static partial Regex Blank();

    [GeneratedRegex("var|stddev")]
    private static partial Regex Spread();
}
