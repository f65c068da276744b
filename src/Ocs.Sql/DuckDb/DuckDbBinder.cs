using System.Text.RegularExpressions;
using Ocs.Sql.Binding;
using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;
using Ocs.Sql.Results;
using Ocs.Sql.Syntax;
using static Ocs.Sql.DuckDb.DuckDbSyntax;

namespace Ocs.Sql.DuckDb;

/// <param name="Type">As a client is told it.</param>
/// <param name="Scale">A numeric's digits after the point, which are the same in every row.</param>
public sealed record DuckDbColumn(string Name, SqlType Type, int Scale = 0);

/// <summary>Gives a statement the meaning that DuckDB would. DuckDB itself must accept it, names its columns, and must agree on their types.</summary>
public static partial class DuckDbBinder
{
    /// <summary>DuckDB ignores the case of ASCII letters in names, so tables and columns are known by this form.</summary>
    public static string Fold(string name) => string.Concat(name.Select(letter => char.IsAsciiLetterUpper(letter) ? char.ToLowerInvariant(letter) : letter));

    /// <param name="describe">DuckDB's own description of the statement, given its parameters' types.</param>
    /// <exception cref="RelayException">DuckDB would reject the statement, or OCS cannot prove what it means.</exception>
    public static BoundStatement Bind(string sql, BindScope scope, IReadOnlyList<uint> parameterTypes, Func<IReadOnlyList<SqlType>, IReadOnlyList<DuckDbColumn>> describe)
    {
        if (sql.Contains('\\', StringComparison.Ordinal))
            throw Differs("a backslash");
        var syntax = SqlParser.Parse(sql, isDuckDb: true);
        Check(syntax.Query);
        var bound = Binder.Bind(syntax, scope, parameterTypes);
        var query = bound.Query;
        foreach (var clause in query.Outputs.Concat(query.GroupBy).Concat(query.OrderBy.Select(key => key.Value)).Concat(query.From.JoinConditions).Concat([query.Where, query.Having, query.Limit, query.Offset]))
            clause?.Any(CheckCall);

        var columns = describe(bound.ParameterTypes);
        if (columns.Count != query.Outputs.Count)
            throw Differs("the select list");
        List<Expr> outputs = [.. query.Outputs.Zip(columns, Conform)];
        return bound with
        {
            Query = query with
            {
                Outputs = outputs,
                OrderBy = [.. query.OrderBy.Select(key => query.Outputs.Index().FirstOrDefault(output => output.Item.Equals(key.Value)) is (var at, not null) ? key with { Value = outputs[at] } : key)],
            },
            Columns = [.. columns.Select(column => new ResultColumn(column.Name, column.Type))],
        };
    }

    /// <summary>Only the spellings that both read alike. DuckDB would round '1.005' to the scale of what it is compared with.</summary>
    /// <param name="text">Null for a parameter.</param>
    internal static void CheckUntyped(string? text, SqlType type)
    {
        var isPlain = type.IsString || (text is null ? type.IsInteger || type.Kind == TypeKind.Date
            : type.IsInteger ? text.All(char.IsAsciiDigit)
            : type.IsTemporal && IsoMoment().Match(text) is { Success: true } moment && (type.Kind == TypeKind.Timestamp || !moment.Groups[1].Success));
        if (!isPlain)
            throw Differs($"this way to write a value of type {type}");
    }

    /// <summary>Never true, so that it visits every node.</summary>
    private static bool CheckCall(Expr expression) => expression switch
    {
        Call { Routine.Form: RoutineForm.Cast, Arguments: [{ Type: var source }] } when source.IsString != expression.Type.IsString && !source.IsInteger =>
            throw Differs($"a cast from {source} to {expression.Type}"),

        // A literal beside a SMALLINT is one too, so the result can overflow.
        Call { Routine.Name: "+" or "-" or "*" } when expression.Arguments.Any(IsSmall) => throw Differs("arithmetic on a smallint"),
        Call { Routine.Name: "date_trunc", Arguments: [Constant { Value: { IsNull: false, Text: "hour" or "minute" } }, Call { Routine.Form: RoutineForm.Cast, Arguments: [{ Type.Kind: TypeKind.Date }] }] } =>
            throw Differs("truncating a date to a part of a day"),

        // DuckDB's optimizer turns a comparison with a moment within a period into a constant, even for a NULL.
        Call { Routine.Name: "<>" } or Construct { Kind: ConstructKind.Not } when expression.Any(ComparesPeriod) => throw Differs("this negated comparison of a date_trunc"),
        Call { Routine.Name: "round", Arguments: [_, not Constant] } => throw Differs("rounding to digits that are not a literal"),
        Call { Routine.Name: "date_trunc", Arguments: [var unit, _] } when !(unit is Constant { Value.IsNull: false } text && IsField(text.Value.Text)) =>
            throw Differs("this unit of date_trunc"),
        Call { Routine.Name: "extract" or "date_part", Arguments: [var unit, _] }
            when !(unit is Constant { Value.IsNull: false } text && (IsField(text.Value.Text) || text.Value.Text is "dow" or "isodow" or "doy" or "isoyear")) =>
            throw Differs("this field of a date"),
        _ => false,
    };

    private static bool ComparesPeriod(Expr value) => value is Call { Routine.Name: "=" or "<>" } && value.Arguments.Any(side => side is Call { Routine.Name: "date_trunc" });

    private static bool IsSmall(Expr value) => value.Type.Kind == TypeKind.Int2 ? value is not Parameter : value is Construct or Call { Routine.Name: "%" } && value.Arguments.Any(IsSmall)
        || (value is Call { Routine.Form: RoutineForm.Cast, Type.Kind: TypeKind.Int4, Arguments: [var inner] } && IsSmall(inner));

    private static Expr Conform(Expr output, DuckDbColumn column)
    {
        if (output.Type.IsString ? !column.Type.IsString : output.Type != column.Type)
            throw Differs($"column {column.Name}, of type {column.Type},");
        if (output.Type.Kind != TypeKind.Numeric || output is ColumnRef or Aggregate { Argument: ColumnRef })
            return output;
        if (output.Find<Parameter>().Any(parameter => parameter.Type.Kind == TypeKind.Numeric))
            throw Differs("a result whose scale depends on a parameter");
        var modifier = Scalars.Numeric.EncodeModifier(38, column.Scale);
        return new Call(new Routine(RoutineForm.Cast, output.Type.Name, output.Type) { Modifier = modifier }, [output]) { Modifier = modifier };
    }

    [GeneratedRegex(@"\A[1-9][0-9]{3}-[0-9]{2}-[0-9]{2}([ T]([01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9](\.[0-9]{1,6})?)?\z")]
    private static partial Regex IsoMoment();
}
