using Parlot.Fluent;
using static Ocs.Sql.Syntax.ExpressionGrammar;
using static Ocs.Sql.Syntax.Tokens;
using static Parlot.Fluent.Parsers;

namespace Ocs.Sql.Syntax;

/// <summary>The clauses of one level of SELECT.</summary>
internal static class SelectGrammar
{
    private static readonly Parser<IReadOnlyList<ExprSyntax>> DistinctOn = InParentheses(CommaList(Expression));
    private static readonly Parser<IReadOnlyList<OutputSyntax>> Outputs = CommaList(Output());
    private static readonly Parser<IReadOnlyList<FromSyntax>> From = OrNone(Key("from").SkipAnd(CommaList(FromGrammar.Item)));
    private static readonly Parser<ExprSyntax?> Where = Maybe(Key("where").SkipAnd(Expression));
    private static readonly Parser<ExprSyntax?> Having = Maybe(Key("having").SkipAnd(Expression));

    public static Parser<QuerySyntax> Level { get; } = Rule<QuerySyntax>(Read);

    private static LevelSyntax? Read(SqlContext sql)
    {
        if (!sql.TryTake("select"))
            return null;
        var isDistinct = !sql.TryTake("all") && sql.TryTake("distinct");
        var on = isDistinct && sql.TryTake("on") ? sql.Require(DistinctOn) : [];
        var (outputs, from, where) = (sql.Require(Outputs), sql.Require(From), sql.Require(Where));
        var (keys, sets) = GroupingGrammar.Read(sql);
        var having = sql.Require(Having);
        sql.HasAggregate |= isDistinct || keys.Count > 0 || sets is not null || having is not null;
        return new(isDistinct && on.Count == 0, outputs, from, where, keys, having) { DistinctOn = on, GroupingSets = sets, Windows = sql.Require(WindowGrammar.Clause) };
    }

    private static Parser<OutputSyntax> Output()
    {
        var alias = Key("as").SkipAnd(Label).Or(Match(Keywords.IsLabelWithoutAs)).Then(token => token.Text);
        return OneOf(
            Key("*").Then(_ => new OutputSyntax(new ColumnSyntax(null, null), null)),
            Qualified.AndSkip(Phrase(".", "*")).Then(table => new OutputSyntax(new ColumnSyntax(QualifiedName.Of(table), null), null)),
            Expression.And(Maybe(alias)).Then(parts => new OutputSyntax(parts.Item1, parts.Item2)));
    }
}
