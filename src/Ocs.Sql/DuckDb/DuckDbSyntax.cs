using System.Collections.Frozen;
using Ocs.Sql.Binding;
using Ocs.Sql.Catalog;
using Ocs.Sql.Syntax;

namespace Ocs.Sql.DuckDb;

/// <summary>Where DuckDB reads a statement's text otherwise than PostgreSQL. Each difference is either followed or relayed.</summary>
internal static class DuckDbSyntax
{
    /// <summary>A longer number may be a DOUBLE.</summary>
    private const int MaxDigits = 18;

    // FLOAT is a single there. Most of the others would be taken for an alias.
    private static readonly FrozenSet<string> OtherWords =
        FrozenSet.Create("float", "anti", "semi", "asof", "positional", "qualify", "pivot", "unpivot", "natural", "only", "collate", "any", "some", "array");

    /// <summary>Whether a function is short for date_part of that field.</summary>
    public static bool IsField(string function) => function is "year" or "quarter" or "month" or "week" or "day" or "hour" or "minute";

    /// <summary>Quoted names ignore case too.</summary>
    public static Token Read(Token token) => token.Kind switch
    {
        TokenKind.QuotedName => token with { Text = DuckDbBinder.Fold(token.Text) },
        TokenKind.Word when OtherWords.Contains(token.Text) => throw Differs(token.Text.ToUpperInvariant()),
        TokenKind.Word when token.Text.Any(letter => char.IsWhiteSpace(letter) || letter is >= '\u200B' and <= '\u200F' or '\u2060' or '\uFEFF') => throw Differs("a Unicode space"),
        TokenKind.Number when token.Text.Length > MaxDigits || token.Text.AsSpan().ContainsAny('e', 'E') => throw Differs("a long number, or one with an exponent,"),
        _ => token,
    };

    public static void Check(QuerySyntax written)
    {
        var nodes = written.Nodes();
        if (written is not LevelSyntax { With: [], WithTies: false, DistinctOn: [], GroupingSets: null, Windows: [], From: [_, ..] } query
            || !query.Items().TrueForAll(item => item is TableSyntax { Columns: [] } or JoinSyntax { Columns: [], Side: not JoinSide.Full })
            || nodes.Exists(node => node is SubquerySyntax or OverSyntax or GroupingSyntax or ClockSyntax or InSyntax { Form: not ListForm.List } || (node is CallSyntax call && AllowList.IsClock(call.Name.Name))))
        {
            throw Differs("anything beyond one level of grouping");
        }

        var keys = query.GroupBy.Concat(query.OrderBy.Select(key => key.Value)).ToList();
        foreach (var (value, alias) in query.Outputs)
        {
            if (value is ColumnSyntax { Name: null })
                throw Differs("*");
            if (alias is null && value is not ColumnSyntax && (keys.Exists(key => Names(key, OutputNames.Of(value))) || SyntaxWalk.Nodes([value]).Exists(part => part is ParameterSyntax)))
                throw Differs("the name of a column with no alias");
            if (alias is not null && (value as ColumnSyntax)?.Name != alias
                && query.OrderBy.Select(key => key.Value).Where(key => key is not ColumnSyntax).Append(query.Having).OfType<ExprSyntax>().Any(clause => Mentions(clause, alias)))
            {
                throw Differs("an alias inside HAVING or ORDER BY");
            }
        }
        foreach (var cast in nodes.OfType<CastSyntax>())
        {
            // A bare NUMERIC has three decimals, and a string's length is ignored.
            if (cast.Type.Name.Name == "numeric" != cast.Type.Size is not null)
                throw Differs($"this cast to {cast.Type.Name}");
        }
    }

    public static RelayException Differs(string what) => new($"{what} is left to DuckDB");

    private static bool Names(ExprSyntax value, string name) => value is ColumnSyntax { Table: null } column && column.Name == name;

    private static bool Mentions(ExprSyntax value, string name) =>
        Names(value, name) || (!(value is CallSyntax call && AllowList.IsAggregate(call.Name.Name)) && value.Operands.Any(operand => Mentions(operand, name)));
}
