namespace Ocs.Tests.Generator.Writing;

/// <summary>Conditions that hold no subquery.</summary>
internal sealed class Predicates(Draft draft)
{
    /// <summary>A condition on the theme's levels.</summary>
    public string OfLevels(Dice dice) => dice.Weighted(
        (70, Level),
        (10, d => $"({Level(d.Fork())} OR {Level(d.Fork())})"),
        (5, d => $"NOT ({Level(d.Fork())} AND {Level(d.Fork())})"),
        (draft.Theme.Dates.Count == 0 ? 0 : 8, Range),
        (draft.Theme.Dates.Count == 0 || draft.IsView ? 0 : 8, RelativeDate));

    public string Of(Dice dice, Term term)
    {
        var x = term.Sql.Contains(' ') && !term.Sql.StartsWith('(') ? $"({term.Sql})" : term.Sql;
        if (!term.IsExact)
            return $"{x} IS NOT NULL";
        return dice.Weighted(
            (30, d => $"{x} {d.Pick("<>", ">=", "<=", ">", "<", "!=", "=")} {Value(d)}"),
            (8, d => $"({x} {d.Pick("<>", "=")} {Value(d)} OR {x} IS NULL)"),
            (10, d => $"{x} {d.Pick("IN", "IN", "NOT IN")} ({Value(d)}, {Value(d)}, {(d.Chance(10) ? "NULL" : Value(d))})"),
            (10, d => d.Pick($"{x} IS NOT NULL", $"NOT {x} IS NULL", $"{x} IS NOT NULL", $"{x} IS NULL")),
            (5, d => $"{x} IS {d.Pick("", "", "NOT ")}DISTINCT FROM {Value(d)}"),
            (3, d => $"{x} {d.Pick("NOT ", "")}BETWEEN {Value(d)} AND {Value(d)}"),
            (9, d => $"{x} {d.Pick("= ANY", "= ANY", "<> ALL")}({Array(d, term)})"),
            (term.Kind == Kind.Truth ? 40 : 0, d => d.Pick(x, $"NOT {x}", $"{x} IS NOT TRUE", $"{x} IS NOT FALSE")),
            (term.Kind == Kind.Text ? 12 : 0, d => d.Pick($"{x} NOT LIKE 'a%'", $"lower({x}) LIKE '%b%'", $"{x} ILIKE '_'", $"STRPOS(LOWER({x}), 'a') = 0", $"{x} ~ '^[a-z]'")));

        string Value(Dice d) => Literal(d.Fork(), term);
    }

    private string Level(Dice dice) => Of(dice, dice.Pick(draft.Theme.Levels));

    private string Literal(Dice dice, Term term)
    {
        var value = dice.Pick(term.Values);
        if (dice.Chance(12) && !value.Contains('.'))
            return draft.Parameter(value);
        return term.Kind switch
        {
            Kind.Whole or Kind.Number or Kind.Truth => value,
            Kind.Time => dice.Pick($"'{value}'", $"DATE '{value}'", $"(TIMESTAMP '{value} 00:00:00.000')", $"TO_DATE('{value}', 'YYYY-MM-DD')", $"'{value}'::timestamptz"),
            _ => Schema.Quote(value),
        };
    }

    private string Array(Dice dice, Term term)
    {
        draft.Shapes.Add("array");
        var values = dice.Subset(term.Values.Where(value => !value.Contains('.')), 60);
        var text = $"{{{string.Join(',', values.Select(value => $"\"{value}\"").Concat(dice.Chance(10) ? ["NULL"] : []))}}}";
        return dice.Next(3) switch
        {
            0 when values.Count > 0 && (term.IsNumber || term.Kind == Kind.Text) => $"ARRAY[{string.Join(", ", values.Select(value => term.IsNumber ? value : Schema.Quote(value)))}]",
            1 => Schema.Quote(text),
            _ => draft.Parameter(text),
        };
    }

    private string Range(Dice dice)
    {
        var (column, days) = (dice.Pick(draft.Theme.Dates), draft.Theme.Days);
        var to = dice.Pick($"'{days[2]}'", $"TO_TIMESTAMP('{days[1]} 00:00:00.000000', 'YYYY-MM-DD HH24:MI:SS.US')", $"DATE_TRUNC('day', DATE '{days[1]}') + INTERVAL '1 month'");
        return $"{column} >= '{days[0]}' AND {column} < {to}";
    }

    /// <summary>No row is near these bounds, so the answer is the same from one moment to the next.</summary>
    private string RelativeDate(Dice dice)
    {
        draft.Shapes.Add("clock");
        var column = dice.Pick(draft.Theme.Dates);
        return dice.Pick($"{column} < CURRENT_DATE", $"{column} < CAST(NOW() + INTERVAL '-30 day' AS date)", $"{column} >= date_trunc('year', now()) - INTERVAL '40 years'",
            $"{column} < date_trunc('day', LOCALTIMESTAMP + -5 * interval '1 DAY')");
    }
}
