using Ocs.Sql.Binding;
using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;

namespace Ocs.Sql.Tests.Binding;

/// <summary>Spells a bound query with nothing left implicit, so that PostgreSQL can show whether it means what the statement did.</summary>
internal static class BoundText
{
    public static string Of(BoundSelect query)
    {
        // A CASE keeps a constant key from being read as a position.
        static string Key(Expr key) => key is Constant ? $"CASE WHEN true THEN {Of(key)} END" : Of(key);
        static string Single(string head, Expr value) => value is null ? "" : $" {head} {Of(value)}";
        var order = query.OrderBy.Select(key => $"{Key(key.Value)} {(key.IsDescending ? "DESC" : "ASC")} NULLS {(key.NullsFirst ? "FIRST" : "LAST")}");
        var head = query.IsDistinct ? "SELECT DISTINCT" : query.DistinctOn.Count > 0 ? $"SELECT DISTINCT ON ({string.Join(", ", query.DistinctOn.Select(Key))})" : "SELECT";
        var groups = query.GroupingSets is { } sets ? $" GROUP BY GROUPING SETS ({string.Join(", ", sets.Select(set => $"({string.Join(", ", set.Select(Key))})"))})" : Clause("GROUP BY", query.GroupBy.Select(Key));
        return Clause(head, query.Outputs.Select(Key)) + $" FROM {Of(query.From)}" + Single("WHERE", query.Where) + groups + Single("HAVING", query.Having) + Clause("ORDER BY", order)
            + Single("OFFSET", query.Offset) + (query.WithTies ? $" FETCH FIRST ({Of(query.Limit)}) ROWS WITH TIES" : Single("LIMIT", query.Limit));
    }

    private static string Of(BoundRelation relation) => relation switch
    {
        BoundJoin join => $"({Of(join.Left)} {join.Kind} JOIN {Of(join.Right)} ON {(join.Condition is null ? "true" : Of(join.Condition))})",
        BoundTable table => $"\"{table.Entry.Table.Schema}\".\"{table.Entry.Table.Name}\" {Alias(table.Entry)}",
        BoundDerived derived => $"({Of(derived.Query)}) {Alias(derived.Entry)}",
        BoundSetOperation set => $"({string.Join($" {set.Kind} {(set.IsAll ? "ALL " : "")}", set.Branches.Select(branch => $"({Of(branch)})"))}) {Alias(set.Entry)}",
        BoundValues values => $"({string.Join(" UNION ALL ", values.Rows.Select(row => $"SELECT {string.Join(", ", row.Select(Of))}"))}) {Alias(values.Entry)}",
        _ => throw new ArgumentOutOfRangeException(nameof(relation)),
    };

    private static string Alias(RangeEntry entry) => entry.Key + (entry.Columns.Count == 0 ? "" : $" ({string.Join(", ", entry.Columns.Select(column => $"c{column.Column.Number}"))})");

    private static string Of(Subquery subquery) =>
        $"{(subquery.Kind == SubqueryKind.Exists ? "EXISTS " : "")}({Of(subquery.Query.Map(clause => clause.Replace(part => part is Outer outer ? subquery.Arguments[outer.Index] : null)))})";

    private static string Of(WindowCall call)
    {
        var window = call.Window;
        var order = window.OrderBy.Select(key => $"{Of(key.Value)} {(key.IsDescending ? "DESC" : "ASC")} NULLS {(key.NullsFirst ? "FIRST" : "LAST")}");
        var function = call.Function == WindowFunction.Aggregate ? $"{Name(call.Aggregate)}({(call.Inputs.Count == 0 ? "*" : Of(call.Inputs[0]))})" : $"{Name(call.Function)}({string.Join(", ", call.Inputs.Select(Of))})";
        return $"{function} OVER ({Clause("PARTITION BY", window.PartitionBy.Select(Of))}{Clause("ORDER BY", order)} {window.Unit} BETWEEN {Edge(window.Start)} AND {Edge(window.End)})";

        string Edge(FrameBound bound) => bound.Edge switch
        {
            FrameEdge.First => "UNBOUNDED PRECEDING",
            FrameEdge.Current => "CURRENT ROW",
            FrameEdge.Last => "UNBOUNDED FOLLOWING",
            _ => $"{Of(window.Unit == FrameUnit.Range ? bound.Offset.Arguments[1] : bound.Offset)} {bound.Edge}",
        };
    }

    private static string Clause(string head, IEnumerable<string> items) => items.Any() ? $" {head} {string.Join(", ", items)}" : "";

    private static string Name(Enum function) => System.Text.Json.JsonNamingPolicy.SnakeCaseLower.ConvertName($"{function}");

    private static string Of(Expr expr) => expr switch
    {
        Constant constant => $"({(constant.Value.IsNull ? "NULL" : $"'{constant.Value.ToString().Replace("'", "''")}'")}::{Of(expr.Type)})",
        ColumnRef column => $"{column.Source.Key}.c{column.Column.Number}",
        Clock => "now()",
        Subquery subquery => Of(subquery),
        WindowCall call => Of(call),
        GroupingMask => $"GROUPING({string.Join(", ", expr.Arguments.Select(Of))})",
        Construct { Kind: ConstructKind.In, Arguments: [var value, var candidate] } when candidate.Find<Subquery>().FirstOrDefault() is { Kind: SubqueryKind.Elements } list =>
            $"({Of(value)} IN (SELECT x::{Of(candidate.Type)} FROM {Of(list)} s (x)))",
        Aggregate aggregate =>
            $"{Name(aggregate.Kind)}({(aggregate.IsDistinct ? "DISTINCT " : "")}{(aggregate.Argument is null ? "*" : Of(aggregate.Argument))})",
        Call call =>
            Of(call, [.. call.Arguments.Select(argument => Under(call.Routine.Form == RoutineForm.Cast ? null : call.InputCollation, argument))]),
        _ => $"({Of((Construct)expr, [.. expr.Arguments.Select(argument => Under(expr.Collation ?? expr.Arguments[0].Collation, argument))])})",
    };

    private static string Of(Call call, string[] arguments) => call.Routine switch
    {
        { Form: RoutineForm.Function } => $"pg_catalog.{call.Routine.Name}({string.Join(", ", arguments)})",
        { Form: RoutineForm.Operator } => $"({(arguments.Length > 1 ? arguments[0] : "")} OPERATOR(pg_catalog.{call.Routine.Name}) {arguments[^1]})",
        { Form: RoutineForm.Input, Modifier: >= 0 } => $"interval_in({arguments[0]}::cstring, 0, {call.Routine.Modifier})",
        _ => $"({arguments[0]}::{Of(call.Type)}{Modifier(call.Type, call.Routine.Modifier)})",
    };

    private static string Of(Construct construct, string[] arguments) => construct.Kind switch
    {
        ConstructKind.And or ConstructKind.Or => string.Join($" {construct.Kind} ", arguments),
        ConstructKind.Not => $"NOT {arguments[0]}",
        ConstructKind.Case =>
            $"CASE {string.Concat(arguments[..^1].Chunk(2).Select(pair => $"WHEN {pair[0]} THEN {pair[1]} "))}ELSE {arguments[^1]} END",
        ConstructKind.Coalesce or ConstructKind.Greatest or ConstructKind.Least => $"{construct.Kind}({string.Join(", ", arguments)})",
        ConstructKind.NullIf => $"CASE WHEN {arguments[0]} THEN NULL ELSE {Under(construct.Collation, construct.Arguments[0].Arguments[0])} END",
        ConstructKind.IsDistinct =>
            string.Join(" IS DISTINCT FROM ", construct.Arguments[0].Arguments
                .Select(side => Under(((Call)construct.Arguments[0]).InputCollation, side))),
        ConstructKind.In => $"{arguments[0]} = ANY (ARRAY[{string.Join(", ", arguments[1..])}])",
        ConstructKind.Collate => arguments[0],
        var test => $"{arguments[0]} IS {test.ToString()[2..].Replace("Not", "NOT ")}",
    };

    private static string Under(Collation collation, Expr value) =>
        collation is null || !value.Type.IsString ? Of(value) : $"({Of(value)} COLLATE \"{collation.Schema}\".\"{collation.Name}\")";

    private static string Of(SqlType type) => $"\"{type.Schema}\".\"{type.Name}\"";

    private static string Modifier(SqlType type, int modifier) => modifier < 0 ? ""
        : type.Kind == TypeKind.Numeric ? $"({(modifier - 4) >> 16}, {(modifier - 4) & 0xFFFF})"
        : $"({(type.IsString ? modifier - 4 : modifier)})";
}
