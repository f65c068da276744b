using Parlot.Fluent;
using static Ocs.Sql.Syntax.ExpressionGrammar;
using static Ocs.Sql.Syntax.Tokens;
using static Parlot.Fluent.Parsers;

namespace Ocs.Sql.Syntax;

/// <summary>The items of FROM, and their joins.</summary>
internal static class FromGrammar
{
    private static readonly Parser<FromSyntax> Inner = Nested(() => Item!, levels: 1);
    private static readonly Parser<IReadOnlyList<ExprSyntax>> Arguments = InParentheses(OrNone(CommaList(Expression)));

    public static Parser<FromSyntax> Item { get; } = Joins();

    private static Parser<FromSyntax> Joins()
    {
        var alias = Flag("as").SkipAnd(Name).And(OrNone(InParentheses(CommaList(Name))));
        var item = Rule(Primary).And(Optional(alias.Then((string?, IReadOnlyList<string>) (parts) => parts), (null, [])))
            .Then(parts => parts.Item1 with { Alias = parts.Item2.Item1, Columns = parts.Item2.Item2 });
        var side = OneOf(
            AnyKey("left", "right", "full").AndSkip(Flag("outer")).Then(token => Enum.Parse<JoinSide>(token.Key, ignoreCase: true)),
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

    private static FromSyntax Primary(SqlContext sql)
    {
        sql.CountItem();
        var isLateral = sql.TryTake("lateral");
        if (sql.TryTake("("))
        {
            var inside = Parenthesized(sql);
            sql.Require(")");
            return !isLateral ? inside : inside is DerivedSyntax derived ? derived with { IsLateral = true } : throw sql.SyntaxError();
        }

        var (isOnly, name) = (sql.TryTake("only"), sql.Require(ObjectName));
        if (!isOnly && sql.Next.Key == "(")
            return new RowsOfSyntax(new(name, sql.Require(Arguments)));
        sql.TableNames.Add(name.Name);
        return isLateral ? throw sql.SyntaxError() : new TableSyntax(name, isOnly);
    }

    private static FromSyntax Parenthesized(SqlContext sql) => QueryGrammar.TryRead(sql) is { } query ? new DerivedSyntax(query) : sql.Require(Inner) switch
    {
        DerivedSyntax { Alias: null, IsLateral: false } first => QueryGrammar.GoesOn(sql) ? new DerivedSyntax(QueryGrammar.Continue(sql, first.Query)) : first,
        JoinSyntax { Alias: null } join => join,
        _ => throw sql.SyntaxError(),
    };

    private sealed record JoinCondition(ExprSyntax? On, IReadOnlyList<string> Using, bool IsNatural = false);
}
