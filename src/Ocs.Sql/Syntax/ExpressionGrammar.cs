using System.Globalization;
using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;
using Parlot.Fluent;
using static Ocs.Sql.Syntax.Tokens;
using static Parlot.Fluent.Parsers;

namespace Ocs.Sql.Syntax;

/// <summary>The operands of expressions. Alternatives share their prefixes, as <see cref="SqlContext.StartOperand"/> demands.</summary>
internal static class ExpressionGrammar
{
    private static readonly Parser<ExprSyntax> Inner = Nested(() => Expression!, levels: 0);
    private static readonly Parser<ExprSyntax> InnerArithmetic = Nested(() => Arithmetic!, levels: 0);
    private static readonly Parser<IReadOnlyList<ExprSyntax>> List = CommaList(Inner);

    /// <summary>A number or a parameter.</summary>
    public static Parser<ExprSyntax> Numeral { get; } = Match(token => token.Kind is TokenKind.Number or TokenKind.Parameter).Then(ToNumeral);

    public static Parser<ExprSyntax> Expression { get; } = new OperatorParser(Operand(), Inner, isArithmetic: false);

    private static Parser<ExprSyntax> Arithmetic { get; } = new OperatorParser(Operand(), Inner, isArithmetic: true);

    /// <summary>A list in parentheses. A query there is its one scalar subquery, which is also how PostgreSQL reads ((SELECT …)).</summary>
    public static IReadOnlyList<ExprSyntax> InBrackets(SqlContext sql)
    {
        sql.Require("(");
        var values = QueryGrammar.TryRead(sql) is { } query ? [new SubquerySyntax(SubqueryKind.Scalar, query)] : sql.Require(List);
        if (values is [SubquerySyntax { Kind: SubqueryKind.Scalar } first] && QueryGrammar.GoesOn(sql))
            values = [new SubquerySyntax(SubqueryKind.Scalar, QueryGrammar.Continue(sql, first.Query))];
        sql.Require(")");
        return values;
    }

    private static Parser<ExprSyntax> Subquery(Func<SubquerySyntax, ExprSyntax> use) => Rule(sql =>
        sql.Next.Key != "(" ? null : InBrackets(sql) is [SubquerySyntax { Kind: SubqueryKind.Scalar } query] ? use(query) : throw sql.SyntaxError());

    private static Parser<ExprSyntax> Operand() => ByKey(
        [
            ("(", Rule(sql => InBrackets(sql) is var values && values is [var only] ? only : new RowSyntax(values))),
            ("null", Literal("null", LiteralKind.Null)),
            ("true", Literal("true", LiteralKind.Boolean)),
            ("false", Literal("false", LiteralKind.Boolean)),
            ("case", Case()),
            Special("cast", Inner.AndSkip(Key("as")).And(TypeGrammar.Type).Then(ExprSyntax (cast) => new CastSyntax(cast.Item1, cast.Item2))),
            Special("coalesce", Construct(ConstructKind.Coalesce, List)),
            Special("greatest", Construct(ConstructKind.Greatest, List)),
            Special("least", Construct(ConstructKind.Least, List)),
            Special("nullif", Construct(ConstructKind.NullIf, List.When((_, values) => values.Count == 2))),
            Special("extract", Match(Keywords.IsExtractField).AndSkip(Key("from")).And(Inner)
                .Then(ExprSyntax (parts) => CallSyntax.System("extract", Text(parts.Item1.Text), parts.Item2))),
            Special("position", InnerArithmetic.AndSkip(Key("in")).And(InnerArithmetic)
                .Then(ExprSyntax (parts) => CallSyntax.System("position", parts.Item2, parts.Item1))),
            Special("substring", Substring()),
            Special("trim", Trim()),
            .. TypeGrammar.Literals(),
            .. TypeGrammar.Clocks(),
            ("array", Key("array").SkipAnd(OneOf(
                Key("[").SkipAnd(OrNone(List)).AndSkip(Key("]")).Then(ExprSyntax (elements) => new ArraySyntax(elements)),
                Subquery(query => new OpaqueSyntax("arrays", [query]))))),
            ("exists", Key("exists").SkipAnd(Subquery(query => new SubquerySyntax(SubqueryKind.Exists, query.Query)))),
            Special("grouping", List.Then(ExprSyntax (keys) => new GroupingSyntax(keys))),
            Special("row", List.Then(ExprSyntax (fields) => new OpaqueSyntax("row constructors", fields))),
        ],
        OneOf(Numeral, StringToken.Then(Text), Named()));

    /// <summary>A column, a call or a literal of a named type.</summary>
    private static Parser<ExprSyntax> Named()
    {
        var arguments = OneOf(
            Key("*").Then(_ => new Arguments([], IsStar: true)),
            AnyKey("distinct", "all").And(List).Then(parts => new Arguments(parts.Item2, IsDistinct: parts.Item1.Key == "distinct")),
            OrNone(List).Then(values => new Arguments(values)));
        var order = Nested(() => WindowGrammar.OrderBy, levels: 1);
        var call = Open.SkipAnd(arguments).And(order).AndSkip(Close)
            .And(OrNone(Phrase("within", "group").SkipAnd(InParentheses(order))))
            .And(Maybe(Key("filter").SkipAnd(InParentheses(Key("where").SkipAnd(Inner)))))
            .And(Maybe(Key("over").SkipAnd(Nested(() => WindowGrammar.Window, levels: 1))))
            .Then(parts => (Arguments: parts.Item1, Order: parts.Item2.Concat(parts.Item3).ToList(), Filter: parts.Item4, Window: parts.Item5));
        return Dotted.When((context, parts) => CanStart(parts, ((SqlContext)context).Next)).Then((context, parts) =>
        {
            var sql = (SqlContext)context;
            if (sql.Next.Kind == TokenKind.String)
                return new CastSyntax(Text(sql.Take().Text), new(QualifiedName.Of(parts)));
            if (sql.Next.Key != "(")
                return (ExprSyntax)new ColumnSyntax(parts.Count == 1 ? null : QualifiedName.Of([.. parts.SkipLast(1)]), parts[^1].Text);
            var ((values, isStar, isDistinct), keys, filter, window) = sql.Require(call);
            sql.HasAggregate |= AllowList.IsAggregate(parts[^1].Text) || AllowList.StoredAggregates.Contains(parts[^1].Text) || window is not null;
            if (sql.IsDuckDb && parts is [var field] && DuckDb.DuckDbSyntax.IsField(field.Text) && (values, isDistinct, filter, keys, window) is ([var moment], false, null, [], null))
                return CallSyntax.System("extract", Text(field.Text), moment);
            var plain = new CallSyntax(QualifiedName.Of(parts), values, filter) { IsStar = isStar, IsDistinct = isDistinct };
            ExprSyntax whole = window is null ? plain : new OverSyntax(plain, window);
            return keys.Count == 0 ? whole : new OpaqueSyntax("ordered aggregates", [whole, .. keys.Select(key => key.Value)]);
        });
    }

    private static bool CanStart(IReadOnlyList<Token> parts, Token next) =>
        parts.Count == 1 && (next.Key == "(" || next.Kind == TokenKind.String)
            ? Keywords.IsFunctionOrType(parts[0])
            : Keywords.IsColumnOrTable(parts[0]);

    private static Parser<ExprSyntax> Case()
    {
        var branch = Key("when").SkipAnd(Inner).AndSkip(Key("then")).And(Inner).Then(parts => (When: parts.Item1, Then: parts.Item2));
        return Key("case").SkipAnd(Maybe(Inner)).And(OneOrMany(branch)).And(Maybe(Key("else").SkipAnd(Inner))).AndSkip(Key("end"))
            .Then(ExprSyntax (parts) => new CaseSyntax(parts.Item1, parts.Item2, parts.Item3));
    }

    private static Parser<ExprSyntax> Substring()
    {
        var from = Maybe(Key("from").SkipAnd(Inner));
        return List.And(from).And(Maybe(Key("for").SkipAnd(Inner))).And(from).Then(ExprSyntax (context, parts) => parts switch
        {
            (var values, null, null, null) => new CallSyntax(new(null, null, "substring"), values),
            ([var text], { } start, null, null) => CallSyntax.System("substring", text, start),
            ([var text], { } start, { } count, null) => CallSyntax.System("substring", text, start, count),
            ([var text], null, { } count, { } start) => CallSyntax.System("substring", text, start, count),
            ([var text], null, { } count, null) =>
                CallSyntax.System("substring", text, new LiteralSyntax(LiteralKind.Number, "1"),
                    new CastSyntax(count, new(QualifiedName.System("int4")))),
            _ => throw ((SqlContext)context).SyntaxError(),
        });
    }

    private static Parser<ExprSyntax> Trim()
    {
        var side = AnyKey("both", "leading", "trailing").Then(token => token.Key switch { "leading" => "ltrim", "trailing" => "rtrim", _ => "btrim" });
        return Optional(side, "btrim").And(OrNone(List)).And(OrNone(Key("from").SkipAnd(List))).Then(ExprSyntax (context, parts) =>
            parts is (_, { Count: > 1 }, { Count: > 0 })
                ? throw ((SqlContext)context).SyntaxError()
                : CallSyntax.System(parts.Item1, [.. parts.Item3, .. parts.Item2]));
    }

    private static ExprSyntax ToNumeral(Token token) => token.Kind == TokenKind.Number
        ? new LiteralSyntax(LiteralKind.Number, token.Text)
        : new ParameterSyntax(ushort.TryParse(token.Text, CultureInfo.InvariantCulture, out var number) && number > 0
            ? number
            : throw new RelayException("a parameter's number is out of range"));

    private static ExprSyntax Text(string text) => new LiteralSyntax(LiteralKind.String, text);

    private static Parser<ExprSyntax> Literal(string key, LiteralKind kind) => Key(key).Then(ExprSyntax (_) => new LiteralSyntax(kind, key));

    private static Parser<ExprSyntax> Construct(ConstructKind kind, Parser<IReadOnlyList<ExprSyntax>> operands) =>
        operands.Then(ExprSyntax (values) => new ConstructSyntax(kind, values));

    private static (string, Parser<ExprSyntax>) Special(string key, Parser<ExprSyntax> inside) => (key, Key(key).SkipAnd(InParentheses(inside)));

    private sealed record Arguments(IReadOnlyList<ExprSyntax> Values, bool IsStar = false, bool IsDistinct = false);
}
