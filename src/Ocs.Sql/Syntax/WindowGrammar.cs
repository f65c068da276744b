using Ocs.Sql.Expressions;
using Parlot.Fluent;
using static Ocs.Sql.Syntax.ExpressionGrammar;
using static Ocs.Sql.Syntax.Tokens;
using static Parlot.Fluent.Parsers;

namespace Ocs.Sql.Syntax;

/// <summary>Windows, and the ORDER BY that they share with queries and aggregates.</summary>
internal static class WindowGrammar
{
    public static Parser<IReadOnlyList<SortSyntax>> OrderBy { get; } = OrNone(Phrase("order", "by").SkipAnd(CommaList(Sort())));

    private static Parser<WindowSyntax> Definition { get; } = InParentheses(
        Maybe(Match(token => Keywords.IsColumnOrTable(token) && token.Key is not ("partition" or "range" or "rows" or "groups")).Then(token => token.Text))
            .And(OrNone(Phrase("partition", "by").SkipAnd(CommaList(Expression)))).And(OrderBy).And(Maybe(Frame()))
            .Then(parts => new WindowSyntax(parts.Item1, parts.Item2, parts.Item3, parts.Item4)));

    /// <summary>What follows OVER.</summary>
    public static Parser<WindowSyntax> Window { get; } = Definition.Or(Name.Then(name => new WindowSyntax(name, [], [], null) { IsName = true }));

    public static Parser<IReadOnlyList<(string Name, WindowSyntax Window)>> Clause { get; } =
        OrNone(Key("window").SkipAnd(CommaList(Name.AndSkip(Key("as")).And(Definition).Then(parts => (Name: parts.Item1, Window: parts.Item2)))));

    private static Parser<SortSyntax> Sort()
    {
        var descending = Optional(AnyKey("asc", "desc").Then(token => token.Key == "desc"), false);
        var nullsFirst = Optional(Key("nulls").SkipAnd(AnyKey("first", "last")).Then(bool? (token) => token.Key == "first"), null);

        // DuckDB puts NULL last in either direction.
        return Expression.And(descending).And(nullsFirst)
            .Then((context, parts) => new SortSyntax(parts.Item1, parts.Item2, parts.Item3 ?? (parts.Item2 && !((SqlContext)context).IsDuckDb)));
    }

    private static Parser<FrameSyntax> Frame()
    {
        var current = new FrameBoundSyntax(FrameEdge.Current);
        var precedes = AnyKey("preceding", "following").Then(token => token.Key == "preceding");
        var bound = OneOf(
            Key("unbounded").SkipAnd(precedes).Then(isBefore => new FrameBoundSyntax(isBefore ? FrameEdge.First : FrameEdge.Last)),
            Phrase("current", "row").Then(_ => current),
            Expression.And(precedes).Then(parts => new FrameBoundSyntax(parts.Item2 ? FrameEdge.Preceding : FrameEdge.Following, parts.Item1)));
        var bounds = Key("between").SkipAnd(bound).AndSkip(Key("and")).And(bound).Then(parts => (Start: parts.Item1, End: parts.Item2))
            .Or(bound.Then(start => (Start: start, End: current)));
        return AnyKey("rows", "range", "groups").And(bounds).Then(parts =>
            parts.Item2 is var (start, end) && start.Edge != FrameEdge.Last && end.Edge != FrameEdge.First && start.Edge <= end.Edge
                ? new FrameSyntax(Enum.Parse<FrameUnit>(parts.Item1.Key, ignoreCase: true), start, end)
                : throw new RelayException("a window's frame ends before it starts"));
    }
}
