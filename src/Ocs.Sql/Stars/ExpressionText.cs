using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;

namespace Ocs.Sql.Stars;

/// <summary>Spells an expression over a star for people. It leaves out casts and quoting, so it is not SQL to run.</summary>
internal static class ExpressionText
{
    private static readonly DateTime Epoch = new(2000, 1, 1);

    public static string Of(Expr expression) => expression switch
    {
        ColumnRef { Source: StarNode { Parent: not null } node } column => $"{node.Table.Name}.{column.Column.Name}",
        ColumnRef column => column.Column.Name,
        Constant constant => Of(constant),
        Call { Routine.Form: RoutineForm.Operator, Arguments: [var left, var right] } call => $"({Of(left)} {call.Routine.Name} {Of(right)})",
        Call { Routine.Form: RoutineForm.Cast, Type.IsString: true, Arguments: [{ Type.IsString: true } value] } => Of(value),
        Call call => $"{call.Routine.Name}({List(call)})",
        Construct when StarNode.DimensionListing(expression) is not null => $"matched({StarNode.ReadBy(expression).First().Table.Name})",
        Construct construct => $"{construct.Kind.ToString().ToLowerInvariant()}({List(construct)})",
        _ => expression.Key,
    };

    private static string List(Expr call) => string.Join(", ", call.Arguments.Take(8).Select(Of)) + (call.Arguments.Count > 8 ? ", ..." : "");

    private static string Of(Constant constant) => (constant.Type.Kind, constant.Value) switch
    {
        (_, { IsNull: true }) => "NULL",
        (TypeKind.Bool, var value) => value.IsTrue ? "true" : "false",
        (TypeKind.Float4 or TypeKind.Float8, var value) => FormattableString.Invariant($"{value.Float}"),
        (TypeKind.Date, { Integer: > -700_000 and < 700_000 and var days }) => FormattableString.Invariant($"'{Epoch.AddDays(days):yyyy-MM-dd}'"),
        (TypeKind.Timestamp or TypeKind.TimestampTz, { Integer: > -60_000_000_000_000_000 and < 60_000_000_000_000_000 and var micros }) =>
            FormattableString.Invariant($"'{Epoch.AddTicks(micros * 10):yyyy-MM-dd HH:mm:ss}'"),
        (_, var value) => value.IsInline || constant.Type.Kind == TypeKind.Numeric ? value.ToString() : $"'{value}'",
    };
}
