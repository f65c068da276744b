using System.Runtime.CompilerServices;
using Ocs.Cells.Values;
using Ocs.Sql;
using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;
using Ocs.Sql.Scalars;
using Ocs.Warehouses.DuckDb.Engine;
using Ocs.Warehouses.Loads;

namespace Ocs.Warehouses.DuckDb;

/// <summary>Writes a bound expression back in DuckDB's SQL, with the casts that the binder gave it.</summary>
internal sealed class DuckDbDialect : SqlDialect
{
    private const int MaxDigits = 38;

    public static DuckDbDialect Instance { get; } = new();

    public override string BuiltIn => "";

    public override string Equality => "=";

    /// <exception cref="RelayException">DuckDB has no such value.</exception>
    public static string Literal(SqlType type, Value value)
    {
        if (value.IsNull)
            return $"CAST(NULL AS {(type.Kind == TypeKind.Numeric ? "DECIMAL(1, 0)" : NameOf(type))})";
        var text = TextFormat.WritePortable(type, value);
        if (type.Kind == TypeKind.Numeric)
        {
            var (number, digits) = (value.As<Numeric>(), text.Count(char.IsAsciiDigit));
            return number.IsFinite && digits <= MaxDigits ? $"CAST('{text}' AS DECIMAL({digits}, {number.Scale}))" : throw new RelayException($"{text} is not a DECIMAL");
        }

        // DuckDB reads no plus sign in an interval.
        if (type.Kind == TypeKind.Interval)
            text = text.Replace("+", "", StringComparison.Ordinal);

        // DuckDB would pass over an era that is written as PostgreSQL writes it.
        if (type.IsTemporal && text.EndsWith(" BC", StringComparison.Ordinal))
            text = text[..^3].Insert(text.IndexOf(' ', StringComparison.Ordinal), " (BC)");
        return text.Contains('\0', StringComparison.Ordinal) ? throw new RelayException("a string holds a zero byte") : $"CAST({Commands.Literal(text)} AS {NameOf(type)})";
    }

    public override string Write(Expr expression, Func<Expr, string?> leaf) => leaf(expression) ?? expression switch
    {
        _ when !RuntimeHelpers.TryEnsureSufficientExecutionStack() => throw new RelayException("an expression is nested too deeply"),
        Constant constant => Literal(constant.Type, constant.Value),
        Call call => Call(call, All(call, leaf)),
        Construct { Kind: ConstructKind.NullIf or ConstructKind.IsDistinct, Arguments: [Call equality] } construct => Construct(construct.Kind, All(equality, leaf)),
        Construct construct => Construct(construct.Kind, All(construct, leaf)),
        _ => throw new InvalidOperationException($"{expression} was given no name."),
    };

    private static string NameOf(SqlType type) => type.IsString ? "VARCHAR" : type.Kind is TypeKind.Enum or TypeKind.Unsupported
        ? throw new RelayException($"DuckDB has no type {type}")
        : type.Name;

    private static string Call(Call call, string[] x) => (call.Routine.Form, call.Routine.Name) switch
    {
        (RoutineForm.Operator, var name) => x.Length == 1 ? $"({name} {x[0]})" : $"({x[0]} {name} {x[1]})",
        (RoutineForm.Function, var name) => $"{Quote(name switch { "btrim" => "trim", "extract" => "date_part", _ => name })}({string.Join(", ", x)})",
        (RoutineForm.Cast, _) when call.Type.Kind != TypeKind.Numeric => $"CAST({x[0]} AS {NameOf(call.Type)})",
        (RoutineForm.Cast, _) when call.Routine.Modifier >= 0 && Numeric.DecodeModifier(call.Routine.Modifier) is var (precision, scale) =>
            $"CAST({x[0]} AS DECIMAL({precision}, {scale}))",

        // The widths of DuckDB's own implicit casts.
        (RoutineForm.Cast, _) when call.Arguments[0].Type is { IsInteger: true, Length: var bytes } => $"CAST({x[0]} AS DECIMAL({bytes switch { 2 => 5, 4 => 10, _ => 19 }}, 0))",
        (RoutineForm.Cast, _) when call.Arguments[0].Type.Kind == TypeKind.Numeric => x[0],
        _ => throw new RelayException($"this way to write a value of type {call.Type} is left to DuckDB"),
    };

    private static string Construct(ConstructKind kind, string[] x) => kind switch
    {
        ConstructKind.In => $"({x[0]} IN ({string.Join(", ", x[1..])}))",
        _ => Standard(kind, x),
    };

    private string[] All(Expr parent, Func<Expr, string?> leaf) => [.. parent.Arguments.Select(argument => Write(argument, leaf))];
}
