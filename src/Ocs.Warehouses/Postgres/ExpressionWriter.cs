using System.Runtime.CompilerServices;
using Ocs.Sql;
using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;
using Ocs.Sql.Scalars;
using Ocs.Warehouses.Loads;

namespace Ocs.Warehouses.Postgres;

/// <summary>
/// Writes a bound expression as SQL that runs under OCS's own account: every name is qualified and quoted, and every value is an
/// escaped literal. NULLIF and IS DISTINCT FROM cannot name their operator, so they rely on search_path = pg_catalog.
/// </summary>
internal sealed class ExpressionWriter(Func<Expr, string?> leaf)
{
    /// <summary>For where only equality matters, on which all deterministic collations agree.</summary>
    private static readonly Collation AnyCollation = new(950, "pg_catalog", "C", IsBytewise: true);

    /// <param name="leaf">Asked first about every node. It must name the columns and slots, and returns null for the rest.</param>
    public static string Write(Expr expression, Func<Expr, string?> leaf) => new ExpressionWriter(leaf).Node(expression);

    public static string Quote(string identifier) => $"\"{WithoutNul(identifier).Replace("\"", "\"\"", StringComparison.Ordinal)}\"";

    /// <summary>An escape string, which reads the same whatever standard_conforming_strings says.</summary>
    public static string Literal(string text) =>
        $"E'{WithoutNul(text).Replace("\\", "\\\\", StringComparison.Ordinal).Replace("'", "''", StringComparison.Ordinal)}'";

    public static string Name(Collation collation) => $"{Quote(collation.Schema)}.{Quote(collation.Name)}";

    public static string Name(SqlType type, int modifier = -1) => $"{Quote(type.Schema)}.{Quote(type.Name)}" + (modifier < 0 ? "" : type.Kind switch
    {
        TypeKind.Numeric when Numeric.DecodeModifier(modifier) is var (precision, scale) => $"({precision}, {scale})",
        TypeKind.Varchar or TypeKind.Bpchar => $"({modifier - 4})",
        TypeKind.Time or TypeKind.Timestamp or TypeKind.TimestampTz => $"({modifier})",

        // The mask of its fields, then the precision unless that is the full one.
        TypeKind.Interval => (modifier & 0xFFFF) == 0xFFFF ? $"({modifier >> 16})" : $"({modifier >> 16}, {modifier & 0xFFFF})",
        _ => throw new RelayException($"type {type} takes no modifier"),
    });

    private static string WithoutNul(string text) =>
        text.Contains('\0', StringComparison.Ordinal) ? throw new RelayException("a string holds a zero byte") : text;

    private static string Operator(string name) =>
        name.Length > 0 && name.All("+-*/<>=~!@#%^&|?".Contains)
        && !name.Contains("--", StringComparison.Ordinal) && !name.Contains("/*", StringComparison.Ordinal)
            ? $"OPERATOR(pg_catalog.{name})"
            : throw new RelayException($"{name} is not an operator");

    private string Node(Expr expression) => leaf(expression) ?? expression switch
    {
        _ when !RuntimeHelpers.TryEnsureSufficientExecutionStack() => throw new RelayException("an expression is nested too deeply"),
        Constant { Value: var value, Type: var type } =>
            $"CAST({(value.IsNull ? "NULL" : Literal(TextFormat.WritePortable(type, value)))} AS {Name(type)})",
        Call call => Call(call),
        Construct construct => Construct(construct),
        Aggregate { Argument: null } => "pg_catalog.count(*)",
        Aggregate { Kind: var kind, IsDistinct: var isDistinct } =>
            $"pg_catalog.{kind.ToString().ToLowerInvariant()}({(isDistinct ? "DISTINCT " : "")}{Arguments(expression, expression.Collation)[0]})",
        _ => throw new InvalidOperationException($"{expression} was given no name."),
    };

    /// <summary>All strings get the same explicit collation, which overrides whatever those further down would bring up.</summary>
    private string[] Arguments(Expr parent, Collation? collation)
    {
        var name = Name(collation ?? parent.Arguments.Select(argument => argument.Collation).FirstOrDefault(own => own is not null) ?? AnyCollation);
        return [.. parent.Arguments.Select(argument => argument.Type.IsString ? $"({Node(argument)} COLLATE {name})" : Node(argument))];
    }

    private string Call(Call call)
    {
        var (routine, x) = (call.Routine, Arguments(call, call.InputCollation));
        return routine.Form switch
        {
            RoutineForm.Function => $"pg_catalog.{Quote(routine.Name)}({string.Join(", ", x)})",
            RoutineForm.Operator => x.Length == 1 ? $"({Operator(routine.Name)} {x[0]})" : $"({x[0]} {Operator(routine.Name)} {x[1]})",

            // A cast applies the modifier afterwards: it would cut a long string short, and read interval '1' day as a second.
            RoutineForm.Input when routine.Modifier >= 0 =>
                $"pg_catalog.{Quote(call.Type.Name + (call.Type.IsString ? "in" : "_in"))}(pg_catalog.textout({x[0]}), 0, {routine.Modifier})",
            RoutineForm.Input or RoutineForm.Cast => $"CAST({x[0]} AS {Name(call.Type, routine.Modifier)})",

            // Only these two have a cast to text that differs from their output.
            RoutineForm.Output when call.Arguments[0].Type is { Kind: TypeKind.Bool or TypeKind.Bpchar } type =>
                $"pg_catalog.textin(pg_catalog.{Quote(type.Name + "out")}({x[0]}))",
            _ => $"CAST({x[0]} AS pg_catalog.text)",
        };
    }

    private string Construct(Construct construct)
    {
        var x = construct is { Kind: ConstructKind.NullIf or ConstructKind.IsDistinct, Arguments: [Call equality] }
            ? Arguments(equality, equality.InputCollation)
            : Arguments(construct, construct.Collation);
        return construct.Kind switch
        {
            ConstructKind.In => $"({x[0]} {Operator("=")} ANY (ARRAY[{string.Join(", ", x[1..])}]))",
            ConstructKind.Collate => x[0],
            _ => SqlDialect.Standard(construct.Kind, x),
        };
    }
}
