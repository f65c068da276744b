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

    private static Parser<ExprSyntax> Operand() => ByKey(
        [
            ("(", Open.SkipAnd(Inner).AndSkip(Close.Or(Refuse<Token>(Key(","), "row constructors")))),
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
            .. Refusals("subqueries", "select", "with"),
            .. Refusals("arrays", "array"),
            .. Refusals("the current date and time", "current_date", "current_time", "current_timestamp", "localtime", "localtimestamp"),
            ("exists", Refuse<ExprSyntax>(Phrase("exists", "("), "subqueries")),
            ("grouping", Refuse<ExprSyntax>(Phrase("grouping", "("), "grouping sets")),
        ],
        OneOf(Numeral, StringToken.Then(Text), Named()));

    /// <summary>A column, a call or a literal of a named type.</summary>
    private static Parser<ExprSyntax> Named()
    {
        var arguments = OneOf(
            Key("*").Then(_ => new Arguments([], IsStar: true)),
            AnyKey("distinct", "all").And(List).Then(parts => new Arguments(parts.Item2, IsDistinct: parts.Item1.Key == "distinct")),
            OrNone(List).Then(values => new Arguments(values)));
        var call = Open.SkipAnd(arguments).AndSkip(Close.Or(Refuse<Token>(Key("order"), "ordered aggregates")))
            .And(Maybe(Key("filter").SkipAnd(InParentheses(Key("where").SkipAnd(Inner)))))
            .AndSkip(Optional(Refuse<bool>(Key("over"), "window functions").Or(Refuse<bool>(Key("within"), "ordered-set aggregates")), false))
            .Then(parts => parts.Item1 with { Filter = parts.Item2 });

        return Dotted.When((context, parts) => CanStart(parts, ((SqlContext)context).Next)).Then((context, parts) =>
        {
            var sql = (SqlContext)context;
            if (sql.Next.Kind == TokenKind.String)
                return new CastSyntax(Text(sql.Take().Text), new(QualifiedName.Of(parts)));
            if (sql.Next.Key != "(")
                return (ExprSyntax)new ColumnSyntax(parts.Count == 1 ? null : QualifiedName.Of([.. parts.SkipLast(1)]), parts[^1].Text);
            var (values, isStar, isDistinct, filter) = sql.Require(call);
            sql.HasAggregate |= AllowList.Aggregates.ContainsKey(parts[^1].Text);
            if (sql.IsDuckDb && parts is [var field] && DuckDb.DuckDbSyntax.IsField(field.Text) && (values, isDistinct, filter) is ([var moment], false, null))
                return CallSyntax.System("extract", Text(field.Text), moment);
            return new CallSyntax(QualifiedName.Of(parts), values, filter) { IsStar = isStar, IsDistinct = isDistinct };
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

    private static IEnumerable<(string, Parser<ExprSyntax>)> Refusals(string construct, params string[] keys) =>
        keys.Select(key => (key, Refuse<ExprSyntax>(Key(key), construct)));

    private sealed record Arguments(IReadOnlyList<ExprSyntax> Values, bool IsStar = false, bool IsDistinct = false, ExprSyntax? Filter = null);
}
