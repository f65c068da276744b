using Parlot.Fluent;
using static Ocs.Sql.Syntax.ExpressionGrammar;
using static Ocs.Sql.Syntax.Tokens;
using static Parlot.Fluent.Parsers;

namespace Ocs.Sql.Syntax;

/// <summary>The clauses of SELECT. Each construct that is known but not supported has a rule that names it.</summary>
internal static class SelectGrammar
{
    private static readonly Parser<FromSyntax> FromItem = Joins();

    public static Parser<QuerySyntax> Query { get; } = Core()
        .AndSkip(Optional(Refuse<bool>(Key("window"), "window functions"), false))
        .AndSkip(Optional(Refuse<bool>(AnyKey("union", "intersect", "except"), "set operations"), false))
        .And(OrNone(Phrase("order", "by").SkipAnd(CommaList(Sort()))))
        .And(Limits())
        .AndSkip(Optional(Refuse<bool>(Key("for"), "locking clauses"), false))
        .Then(parts => parts.Item1 with { OrderBy = parts.Item2, Limit = parts.Item3.Limit, Offset = parts.Item3.Offset });

    private static Parser<QuerySyntax> Core()
    {
        var distinct = OneOf(Refuse<bool>(Phrase("distinct", "on"), "DISTINCT ON clauses"), Key("all").Then(_ => false), Flag("distinct"));
        var noFrom = Match(token => token.Kind == TokenKind.End || token.Key == ";");
        var from = Key("from").SkipAnd(CommaList(FromItem)).Or(Refuse<IReadOnlyList<FromSyntax>>(noFrom, "queries without a table"));
        var groupingSet = OneOf(AnyKey("rollup", "cube").SkipAnd(Open), Phrase("grouping", "sets"), Phrase("(", ")"));
        var groupBy = Phrase("group", "by").SkipAnd(CommaList(Refuse<ExprSyntax>(groupingSet, "grouping sets").Or(Expression)));
        return Key("select").SkipAnd(distinct).And(CommaList(Output())).And(from)
            .And(Maybe(Key("where").SkipAnd(Expression))).And(OrNone(groupBy)).And(Maybe(Key("having").SkipAnd(Expression)))
            .Then(parts => new QuerySyntax(parts.Item1, parts.Item2, parts.Item3, parts.Item4, parts.Item5, parts.Item6));
    }

    private static Parser<OutputSyntax> Output()
    {
        var alias = Key("as").SkipAnd(Label).Or(Match(Keywords.IsLabelWithoutAs)).Then(token => token.Text);
        return OneOf(
            Key("*").Then(_ => new OutputSyntax(new ColumnSyntax(null, null), null)),
            Qualified.AndSkip(Phrase(".", "*")).Then(table => new OutputSyntax(new ColumnSyntax(QualifiedName.Of(table), null), null)),
            Expression.And(Maybe(alias)).Then(parts => new OutputSyntax(parts.Item1, parts.Item2)));
    }

    private static Parser<FromSyntax> Joins()
    {
        var table = Flag("only").And(ObjectName).Then(FromSyntax (context, parts) =>
        {
            var names = ((SqlContext)context).TableNames;
            names.Add(parts.Item2.Name);
            return names.Count <= SqlParser.MaxTables
                ? new TableSyntax(parts.Item2, parts.Item1)
                : throw new RelayException($"the statement names more than {SqlParser.MaxTables} tables");
        });
        var derived = Refuse<FromSyntax>(Open.SkipAnd(AnyKey("select", "with", "values")), "derived tables");
        var parenthesized = InParentheses(Nested(() => FromItem, levels: 1).When((_, inner) => inner is JoinSyntax { Alias: null }));
        var item = OneOf(table, derived, parenthesized, Refuse<FromSyntax>(Key("lateral"), "lateral joins"))
            .And(Maybe(Flag("as").SkipAnd(Name)))
            .AndSkip(Optional(Refuse<bool>(Open, "functions and column aliases in FROM"), false))
            .Then(parts => parts.Item1 with { Alias = parts.Item2 });

        var side = OneOf(
            AnyKey("left", "right").AndSkip(Flag("outer")).Then(token => token.Key == "left" ? JoinSide.Left : JoinSide.Right),
            Refuse<JoinSide>(Key("full"), "full joins"),
            Flag("inner").Then(_ => JoinSide.Inner));
        var condition = OneOf(
            Key("on").SkipAnd(Expression).Then(on => new JoinCondition(on, [])),
            Key("using").SkipAnd(InParentheses(CommaList(Name))).Then(names => new JoinCondition(null, names)));
        var join = OneOf(
            Phrase("cross", "join").SkipAnd(item).Then(right => (Side: JoinSide.Inner, Right: right, Condition: new JoinCondition(null, []))),
            Key("natural").SkipAnd(side).AndSkip(Key("join")).And(item)
                .Then(parts => (Side: parts.Item1, Right: parts.Item2, Condition: new JoinCondition(null, [], IsNatural: true))),
            side.AndSkip(Key("join")).And(item).And(condition).Then(parts => (Side: parts.Item1, Right: parts.Item2, Condition: parts.Item3)));
        return item.And(ZeroOrMany(join)).Then(parts =>
            parts.Item2.Aggregate(parts.Item1, (left, next) => new JoinSyntax(next.Side, left, next.Right, next.Condition.On, next.Condition.Using, next.Condition.IsNatural)));
    }

    private static Parser<SortSyntax> Sort()
    {
        var descending = Optional(AnyKey("asc", "desc").Then(token => token.Key == "desc"), false);
        var nullsFirst = Optional(Key("nulls").SkipAnd(AnyKey("first", "last")).Then(bool? (token) => token.Key == "first"), null);

        // DuckDB puts NULL last in either direction.
        return Expression.And(descending).And(nullsFirst)
            .Then((context, parts) => new SortSyntax(parts.Item1, parts.Item2, parts.Item3 ?? (parts.Item2 && !((SqlContext)context).IsDuckDb)));
    }

    private static Parser<RowRange> Limits()
    {
        var rows = AnyKey("row", "rows");
        var count = Optional(Numeral.Or(InParentheses(Expression)), new LiteralSyntax(LiteralKind.Number, "1"));
        var limit = OneOf(
            Phrase("limit", "all").Then(ExprSyntax? (_) => null),
            Key("limit").SkipAnd(Expression).Then(ExprSyntax? (value) => value),
            Key("fetch").SkipAnd(AnyKey("first", "next")).SkipAnd(count).AndSkip(rows).AndSkip(Key("only")).Then(ExprSyntax? (value) => value));
        var offset = Key("offset").SkipAnd(Numeral.Or(InParentheses(Numeral)).AndSkip(rows).Or(Expression));
        return Optional(
            OneOf(
                limit.And(Maybe(offset)).Then(parts => new RowRange(parts.Item1, parts.Item2)),
                offset.And(Optional(limit, null)).Then(parts => new RowRange(parts.Item2, parts.Item1))),
            new RowRange(null, null));
    }

    private sealed record JoinCondition(ExprSyntax? On, IReadOnlyList<string> Using, bool IsNatural = false);

    private sealed record RowRange(ExprSyntax? Limit, ExprSyntax? Offset);
}
