using Parlot.Fluent;
using static Ocs.Sql.Syntax.ExpressionGrammar;
using static Ocs.Sql.Syntax.Tokens;
using static Parlot.Fluent.Parsers;

namespace Ocs.Sql.Syntax;

/// <summary>What stands around the levels of SELECT: WITH, set operations, parentheses, ORDER BY and the limits.</summary>
internal static class QueryGrammar
{
    private static readonly Parser<QuerySyntax> Inner = Nested(() => Query!, levels: 2);
    private static readonly Parser<IReadOnlyList<CommonTableSyntax>> CommonTables = CommaList(CommonTable());
    private static readonly Parser<RowRange> Range = Limits();

    private static readonly Parser<QuerySyntax> Primary = OneOf(
        SelectGrammar.Level,
        InParentheses(Inner),
        Key("values").SkipAnd(CommaList(InParentheses(CommaList(Expression)))).Then(QuerySyntax (rows) => new ValuesSyntax(rows)));

    public static Parser<QuerySyntax> Query { get; } = Rule(Read);

    /// <summary>The query that the next token starts; null if that is no keyword that starts one.</summary>
    public static QuerySyntax? TryRead(SqlContext sql) => sql.Next.Key is "select" or "with" or "values" ? sql.Require(Inner) : null;

    /// <summary>Whether the next token shows that a query in parentheses, which was just read, is only the start of another.</summary>
    public static bool GoesOn(SqlContext sql) => sql.Next.Key is "union" or "intersect" or "except" or "order" or "limit" or "offset" or "fetch";

    /// <summary>Reads the rest of a query whose first operand is known.</summary>
    public static QuerySyntax Continue(SqlContext sql, QuerySyntax first)
    {
        var query = Chain(sql, Intersections(sql, first), key => key is "union" or "except", () => Intersections(sql, sql.Require(Primary)));
        var (order, range) = (sql.Require(WindowGrammar.OrderBy), sql.Require(Range));
        if (sql.Next.Key == "for")
            throw new RelayException("locking clauses are not supported");

        // Clauses after parentheses belong to the query inside them.
        if ((order.Count > 0 && query.OrderBy.Count > 0) || (range.HasLimit && query.HasLimit) || (range.Offset is not null && query.Offset is not null)
            || (query.WithTies && range.Offset is not null))
        {
            throw new RelayException("a query has a clause twice");
        }

        return query with
        {
            OrderBy = order.Count > 0 ? order : query.OrderBy,
            Limit = range.Limit ?? query.Limit,
            Offset = range.Offset ?? query.Offset,
            HasLimit = range.HasLimit || query.HasLimit,
            WithTies = range.WithTies || query.WithTies,
        };
    }

    private static QuerySyntax Read(SqlContext sql)
    {
        if (!sql.TryTake("with"))
            return Continue(sql, sql.Require(Primary));
        var (isRecursive, tables) = (sql.TryTake("recursive"), sql.Require(CommonTables));
        return Continue(sql, sql.Require(Primary)) is { With: [] } query
            ? query with { With = tables, IsRecursive = isRecursive }
            : throw new RelayException("a query has a clause twice");
    }

    private static QuerySyntax Intersections(SqlContext sql, QuerySyntax first) => Chain(sql, first, key => key == "intersect", () => sql.Require(Primary));

    private static QuerySyntax Chain(SqlContext sql, QuerySyntax first, Func<string, bool> isOperator, Func<QuerySyntax> operand)
    {
        List<(SetKind, bool, QuerySyntax)> rest = [];
        while (isOperator(sql.Next.Key))
        {
            var (kind, isAll) = (Enum.Parse<SetKind>(sql.Take().Key, ignoreCase: true), sql.TryTake("all"));
            if (!isAll)
                sql.TryTake("distinct");
            sql.HasAggregate |= !isAll;
            rest.Add((kind, isAll, operand()));
        }

        return rest.Count == 0 ? first : new SetSyntax(first, rest);
    }

    private static Parser<CommonTableSyntax> CommonTable()
    {
        var materialized = Optional(Key("materialized").Then(bool? (_) => true).Or(Phrase("not", "materialized").Then(bool? (_) => false)), null);
        return Name.And(OrNone(InParentheses(CommaList(Name)))).AndSkip(Key("as")).And(materialized).And(InParentheses(Inner))
            .Then(parts => new CommonTableSyntax(parts.Item1, parts.Item2, parts.Item3, parts.Item4));
    }

    private static Parser<RowRange> Limits()
    {
        var rows = AnyKey("row", "rows");
        var count = Optional(Numeral.Or(InParentheses(Expression)), new LiteralSyntax(LiteralKind.Number, "1"));
        var ties = Key("only").Then(_ => false).Or(Phrase("with", "ties").Then(_ => true));
        var limit = OneOf(
            Phrase("limit", "all").Then(_ => new RowRange(HasLimit: true)),
            Key("limit").SkipAnd(Expression).Then(value => new RowRange(HasLimit: true, value)),
            Key("fetch").SkipAnd(AnyKey("first", "next")).SkipAnd(count).AndSkip(rows).And(ties).Then(parts => new RowRange(HasLimit: true, parts.Item1, parts.Item2)));
        var offset = Key("offset").SkipAnd(Expression).And(Optional(rows.Then(_ => true), false))
            .When((_, parts) => !parts.Item2 || parts.Item1 is LiteralSyntax or ParameterSyntax).Then(parts => parts.Item1);
        var none = new RowRange(HasLimit: false);
        return Optional(
            OneOf(
                limit.And(Maybe(offset)).Then(parts => parts.Item1 with { Offset = parts.Item2 }),
                offset.And(Optional(limit, none)).Then(parts => parts.Item2 with { Offset = parts.Item1 })),
            none);
    }

    private sealed record RowRange(bool HasLimit, ExprSyntax? Limit = null, bool WithTies = false, ExprSyntax? Offset = null);
}
