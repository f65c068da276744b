namespace Ocs.Tests.Generator.Writing;

/// <summary>What tools put above an aggregate. Each layer may lie on any other.</summary>
internal sealed class Layers(Draft draft)
{
    private readonly Stars _stars = new(draft);
    private readonly Predicates _tests = new(draft);

    /// <param name="depth">How many layers it may still have.</param>
    public Select Any(Dice dice, int depth, bool isOutermost = false)
    {
        var more = depth > 0 ? 1 : 0;
        return dice.Weighted(
            (isOutermost ? 42 : 110, d => _stars.Any(d, Math.Min(depth, 1), isOutermost)),
            (draft.IsView ? 0 : 3, Summary),
            (3, d => _stars.Members(d.Fork()) ?? _stars.Any(d.Fork(), 0)),
            (12 * more, d => Project(d, Below(d))),
            (7 * more, d => Regroup(d, Below(d))),
            (11 * more, d => Window(d, Open(d))),
            (3 * more, d => DistinctOn(d, Open(d))),
            (3 * more, d => Limit(d, Below(d))),
            (5 * more, d => JoinGoals(d, Below(d))),
            (6 * more, d => JoinAggregates(d, depth - 1)),
            (6 * more, d => Union(d, depth - 1)));

        Select Below(Dice d) => Any(d.Fork(), depth - 1);

        Select Open(Dice d) => Below(d) is var below && below.IsOpen && !d.Chance(40) ? below : draft.Wrap(d.Fork(), below);
    }

    /// <summary>An order with no ties, of the items as they can be named in that SELECT's ORDER BY; empty if it has one row at most.</summary>
    public static string Order(Dice dice, Select select, IEnumerable<Term> first = null)
    {
        var terms = (first ?? []).Concat(dice.Subset(select.Items.Where(item => !item.IsKey && item.IsExact), 30)).Concat(dice.Shuffle(select.Keys)).Distinct();
        var style = dice.Next(select.Body is null ? 3 : 2);
        select.UsesNames |= style == 1;
        return string.Join(", ", terms.Select(term => (style == 0 ? $"{select.Items.IndexOf(term) + 1}" : style == 1 ? term.Name : term.Sql) + Direction(dice)));
    }

    public static string Paging(Dice dice) => dice.Pick(" LIMIT 5", " LIMIT 1000001", " LIMIT 3 OFFSET 2", " FETCH NEXT 10 ROWS ONLY", " OFFSET 1", " LIMIT 1");

    private static string Direction(Dice dice) => dice.Pick("", " DESC", " ASC", " NULLS FIRST", " DESC NULLS LAST");

    private static string List(IEnumerable<Term> terms) => string.Join(", ", terms.Select(term => term.Sql));

    private Select Summary(Dice dice)
    {
        draft.Shapes.Add("database view");
        var alias = draft.Alias(dice);
        return new Select { From = $"summary {alias}", Items = [.. draft.Summary.Select(item => item with { Sql = $"{alias}.{item.Name}", Name = draft.Name(dice) })] };
    }

    private Select Project(Dice dice, Select below)
    {
        var select = draft.Wrap(dice.Fork(), below);
        var (all, numbers) = (select.Items.ToList(), select.Numbers);
        select.Where.AddRange(dice.Some(2, 40, d => _tests.Of(d.Fork(), d.Pick(all))));
        select.Items.RemoveAll(item => !item.IsKey && item != all[0] && dice.Chance(30));
        if (numbers.Count == 0)
            return select;
        var (a, b) = (dice.Pick(numbers).Sql, dice.Pick(numbers).Sql);
        select.Items.AddRange(dice.Some(2, 40, d => draft.Named(d, Term.Number(d.Pick(
            $"coalesce({a}, 0)", $"{a} * 1.0 / nullif({b}, 0)", $"{a}::numeric - {b}", $"CASE WHEN {a} > 3 THEN {b} ELSE -1 END", $"round({a} * 0.1, 1)")))));
        if (select.Keys.Find(key => key.IsNumber) is { } key && dice.Chance(20))
        {
            draft.Shapes.Add("scalar subquery");
            select.Items.Add(draft.Named(dice, Term.Number($"(SELECT sum(g.amount) FROM goals g WHERE g.n = {key.Sql})")));
        }
        return select;
    }

    private Select Regroup(Dice dice, Select below)
    {
        draft.Shapes.Add("aggregate of aggregates");
        var select = draft.Wrap(dice.Fork(), below);
        var (keys, numbers, counted) = (dice.Subset(select.Keys, 45), select.Numbers, dice.Pick(select.Items));
        select.Items.Clear();
        select.Items.AddRange([.. keys, draft.Named(dice, Term.Count(dice.Pick("count(*)", $"count({(counted.IsExact ? "DISTINCT " : "")}{counted.Sql})")))]);

        // Of two equal maximums, such as 5 and 5.0, the warehouse may show either.
        select.Items.AddRange(dice.Subset(numbers, 70).Select(number => draft.Named(dice, Term.Number(string.Format(null,
            dice.Pick("sum({0})", "sum({0})", "avg({0})", "round(max({0}), 2)", "trim_scale(min({0})::numeric)", "stddev({0})"), number.Sql)))));
        select.GroupBy = keys.Count == 0 ? null : List(keys);
        return select;
    }

    private Select Window(Dice dice, Select select)
    {
        draft.Shapes.Add("window");
        var (keys, numbers) = (select.Keys, select.Numbers);
        var number = numbers.Count == 0 ? "1" : dice.Pick(numbers).Sql;
        select.HasWindow = true;
        select.Items.AddRange(dice.Some(2, 35, Call).Prepend(Call(dice.Fork())).Select(call => draft.Named(dice, call)));
        return select;

        Term Call(Dice d)
        {
            var partition = d.Subset(keys, 30) is [_, ..] some ? $"PARTITION BY {List(some)} " : "";
            var ties = numbers.Count == 0 ? partition : $"{partition}ORDER BY {number}{Direction(d)}";
            var total = keys.Count == 0 ? "" : $"{partition}ORDER BY {string.Join(", ", d.Shuffle(keys).Select(key => key.Sql + Direction(d)))}";
            var frame = d.Pick("", " ROWS UNBOUNDED PRECEDING", " ROWS BETWEEN 2 PRECEDING AND CURRENT ROW", " ROWS BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING");
            return d.Weighted(
                (25, e => Term.Count($"{e.Pick("rank()", "DENSE_RANK()", "count(*)")} OVER ({ties})")),
                (15, e => Term.Count($"{e.Pick("row_number()", "row_number()", "ntile(3)")} OVER ({total})")),
                (20, e => Term.Number(e.Pick($"sum({number}) OVER ({partition})", $"({number}) * 1.0 / nullif(sum({number}) OVER ({partition}), 0)", $"sum({number}) OVER ({ties})"))),
                (20, e => Term.Number($"{e.Pick("sum", "avg", "count", "first_value", "last_value")}({number}) OVER ({total}{frame})")),
                (15, e => Term.Number($"{e.Pick($"lag({number})", $"lead({number}, 2)", $"lag({number}, 1, '0')")} OVER ({total})")),
                (5, e => new Term($"{e.Pick("percent_rank()", "cume_dist()")} OVER ({ties})", Kind.Float)));
        }
    }

    private Select DistinctOn(Dice dice, Select select)
    {
        if (select.Keys.Count == 0)
            return select;
        draft.Shapes.Add("DISTINCT ON");
        var on = dice.Pick(select.Keys);
        select.Tail = $" ORDER BY {Order(dice.Fork(), select, [on])}";
        select.Distinct = $"DISTINCT ON ({on.Sql}) ";
        return select;
    }

    private Select Limit(Dice dice, Select below)
    {
        var select = below.Tail == "" ? below : draft.Wrap(dice.Fork(), below);
        if (select.Numbers is [_, ..] numbers && dice.Chance(20))
            select.Tail = $" ORDER BY {dice.Pick(numbers).Name} DESC FETCH FIRST 3 ROWS WITH TIES";
        else if (Order(dice.Fork(), select) is not "" and var order)
            select.Tail = $" ORDER BY {order}{Paging(dice)}";
        return draft.Wrap(dice.Fork(), select);
    }

    private Select JoinGoals(Dice dice, Select below)
    {
        draft.Shapes.Add("join to a small table");
        var (select, alias) = (draft.Wrap(dice.Fork(), below), draft.Alias(dice));
        var key = dice.Shuffle(select.Keys).Find(key => key.IsNumber || key.Kind == Kind.Text);
        var goals = dice.Chance(15) ? $"(VALUES (1, 2, 'a', 1.5), (2, 1, 'B', NULL), (3, 2, NULL, 20)) {alias}(id, n, word, amount)" : $"goals {alias}";
        select.From += key is null ? $" CROSS JOIN {goals}" : $" {dice.Pick("JOIN", "LEFT JOIN", "LEFT JOIN", "RIGHT JOIN")} {goals} ON {alias}.{(key.IsNumber ? "n" : "word")} = {key.Sql}";
        var ahead = select.Numbers is [var number, ..] ? $"{number.Sql} - {alias}.amount" : $"{alias}.amount";
        select.Items.AddRange([draft.Named(dice, Term.Count($"{alias}.id")) with { IsKey = true }, draft.Named(dice, Term.Number(ahead))]);
        return select;
    }

    private Select JoinAggregates(Dice dice, int depth)
    {
        draft.Shapes.Add("join of aggregates");
        var keys = _stars.Keys(dice.Fork(), least: 1);
        var shared = keys.Take(dice.Pick(1, keys.Count, 0)).ToList();
        var (left, right) = (Side(keys), Side(shared));
        var kind = shared.Count == 0 ? "CROSS" : dice.Pick("INNER", "LEFT", "FULL", "RIGHT");

        // With NULL keys on both sides, only this tells a left row with no match from a right one.
        if (kind == "FULL")
            left.Items.Add(draft.Named(dice, Term.Count("1")) with { IsKey = true });
        var usesNames = shared.Count > 0 && !right.UsesNames && dice.Chance(25);
        for (var i = 0; usesNames && i < shared.Count; i++)
            right.Items[i] = right.Items[i] with { Name = left.Items[i].Name };
        var (select, other) = (draft.Wrap(dice.Fork(), left), draft.Wrap(dice.Fork(), right));
        var test = kind == "FULL" ? "{0} = {1}" : dice.Pick("{0} = {1}", "{0} IS NOT DISTINCT FROM {1}", "({0} = {1} OR {0} IS NULL AND {1} IS NULL)");
        select.From += $" {kind} JOIN {other.From}" + (shared.Count == 0 ? ""
            : usesNames ? $" USING ({string.Join(", ", left.Items.Take(shared.Count).Select(item => item.Name))})"
            : $" ON {string.Join(" AND ", shared.Select((_, i) => string.Format(null, test, select.Items[i].Sql, other.Items[i].Sql)))}");
        select.Items.AddRange(other.Items);
        return select;

        Select Side(List<Term> own) => _stars.Grouped(dice.Fork(), own, _stars.Measures(dice.Fork()), Math.Min(depth, 1));
    }

    private Select Union(Dice dice, int depth)
    {
        draft.Shapes.Add("set operation");
        var keys = _stars.Keys(dice.Fork(), least: 1);
        if (dice.Chance(20))
        {
            var (one, other) = (_stars.Grouped(dice.Fork(), keys, [], 0), _stars.Grouped(dice.Fork(), keys, [], 0));
            return new Select { Body = $"{one} {dice.Pick("UNION", "EXCEPT", "INTERSECT")} {other}", Items = one.Items };
        }

        // Subtotals: each later branch shows NULL for some keys, and a number of its own.
        var measures = _stars.Measures(dice.Fork());
        var branches = dice.Some(2, 30, d => d).Prepend(dice.Fork()).Prepend(dice.Fork()).Select((d, i) =>
        {
            var branch = _stars.Grouped(d.Fork(), [.. keys.Select(key => i > 0 && d.Chance(60) ? key with { Sql = "NULL" } : key)], measures, Math.Min(depth, 1));
            branch.Items.Add(draft.Named(d, Term.Count($"{i}")) with { IsKey = true });
            return branch;
        }).ToList();
        var format = dice.Pick("{0}", "({0})");
        return new Select { Body = string.Join(" UNION ALL ", branches.Select(branch => string.Format(null, format, branch))), Items = branches[0].Items };
    }
}
