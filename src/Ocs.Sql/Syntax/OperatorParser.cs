using Ocs.Sql.Expressions;
using Parlot;
using Parlot.Fluent;
using static Ocs.Sql.Syntax.Tokens;

namespace Ocs.Sql.Syntax;

/// <summary>
/// Joins operands by precedence climbing. A ladder of rules would not do: in PostgreSQL a loose prefix or postfix operator
/// may stand beside a tighter one, as in <c>a = NOT b</c> and <c>a IS NULL = b</c>.
/// </summary>
/// <param name="isArithmetic">Leaves out keywords and comparisons, for the places where AND or IN ends the expression.</param>
internal sealed class OperatorParser(Parser<ExprSyntax> operand, Parser<ExprSyntax> expression, bool isArithmetic) : Parser<ExprSyntax>
{
    private static readonly Parser<Token> TimeZone = Phrase("time", "zone");
    private static readonly Parser<Token> From = Key("from");
    private static readonly Parser<Token> And = Key("and");
    private static readonly Parser<Token> To = Key("to");

    private enum Level
    {
        None,
        Or,
        And,
        Not,
        Is,
        Comparison,
        Pattern,
        Other,
        Sum,
        Product,
        Power,
        Zone,
        Collate,
        Sign,
        Cast,
    }

    public override bool Parse(ParseContext context, ref ParseResult<ExprSyntax> result)
    {
        var sql = (SqlContext)context;
        var start = sql.Offset;
        if (Climb(sql, Level.None, isArithmetic) is not { } value)
            return false;
        result.Set(start, sql.Offset, value);
        return true;
    }

    private static ExprSyntax Quantified(SqlContext sql, ExprSyntax value, string name) =>
        Memberships.Quantified(value, name, isAll: sql.Take().Key == "all", ExpressionGrammar.InBrackets(sql) is [var set] ? set : throw sql.SyntaxError());

    private static Level LevelOf(Token token, bool arithmetic) => token.Kind == TokenKind.Operator ? Level.Other : token.Key switch
    {
        "::" or "[" => Level.Cast,
        "^" => Level.Power,
        "*" or "/" or "%" => Level.Product,
        "+" or "-" => Level.Sum,
        _ when arithmetic => Level.None,
        "collate" => Level.Collate,
        "at" => Level.Zone,
        "between" or "in" or "like" or "ilike" or "similar" or "not" => Level.Pattern,
        "=" or "<>" or "<" or ">" or "<=" or ">=" => Level.Comparison,
        "is" or "isnull" or "notnull" => Level.Is,
        "and" => Level.And,
        "or" => Level.Or,
        _ => Level.None,
    };

    /// <summary>Reads an expression whose operators all bind tighter than <paramref name="floor"/>; null if none starts here.</summary>
    private ExprSyntax? Climb(SqlContext sql, Level floor, bool arithmetic)
    {
        sql.Descend();
        var left = Prefixed(sql, arithmetic);
        while (left is not null && LevelOf(sql.Next, arithmetic) is var level && level > floor)
        {
            var token = sql.Take();
            left = level switch
            {
                Level.Or or Level.And => Chain(sql, left, token.Key, level),
                Level.Is => Test(sql, left, token.Key),
                Level.Pattern => token.Key == "not"
                    ? Pattern(sql, left, sql.Take().Key, isNegated: true)
                    : Pattern(sql, left, token.Key, isNegated: false),
                Level.Zone => AtTimeZone(sql, left),
                Level.Collate => new CollateSyntax(left, sql.Require(ObjectName)),
                Level.Cast => token.Key == "[" ? Subscript(sql, left) : new CastSyntax(left, sql.Require(TypeGrammar.Type)),
                _ when !arithmetic && sql.Next.Key is "any" or "some" or "all" => Quantified(sql, left, token.Text),
                _ => new OperatorSyntax(token.Text, left, Right(sql, level, arithmetic)),
            };
        }
        sql.Ascend();
        return left;
    }

    private ExprSyntax Right(SqlContext sql, Level level, bool arithmetic = false)
    {
        var right = Climb(sql, level, arithmetic) ?? throw sql.SyntaxError();
        return level is Level.Is or Level.Comparison or Level.Pattern && LevelOf(sql.Next, arithmetic) == level
            ? throw new RelayException("comparisons cannot be chained")
            : right;
    }

    private ExprSyntax? Prefixed(SqlContext sql, bool arithmetic)
    {
        if (sql.Next.Kind == TokenKind.Operator)
            return new OperatorSyntax(sql.Take().Text, Right(sql, Level.Other, arithmetic));
        if (!arithmetic && sql.TryTake("not"))
            return new ConstructSyntax(ConstructKind.Not, [Right(sql, Level.Not)]);
        if (sql.TryTake("+"))
            return new OperatorSyntax("+", Right(sql, Level.Sign, arithmetic));
        if (sql.TryTake("-"))
            return Negate(Right(sql, Level.Sign, arithmetic));
        sql.StartOperand();
        var result = new ParseResult<ExprSyntax>();
        return operand.Parse(sql, ref result) ? result.Value : null;
    }

    // The sign is part of a number, which makes -2147483648 an integer.
    private static ExprSyntax Negate(ExprSyntax value) => value is LiteralSyntax { Kind: LiteralKind.Number, Text: var digits }
        ? new LiteralSyntax(LiteralKind.Number, digits[0] == '-' ? digits[1..] : "-" + digits)
        : new OperatorSyntax("-", value);

    // PostgreSQL merges a chain on the left even through parentheses, which decides what GROUP BY matches.
    private ConstructSyntax Chain(SqlContext sql, ExprSyntax left, string keyword, Level level)
    {
        var kind = level == Level.And ? ConstructKind.And : ConstructKind.Or;
        List<ExprSyntax> terms = left is ConstructSyntax chain && chain.Kind == kind ? [.. chain.Operands] : [left];
        do
            terms.Add(Right(sql, level));
        while (sql.TryTake(keyword));
        return new(kind, terms);
    }

    private ConstructSyntax Test(SqlContext sql, ExprSyntax value, string keyword)
    {
        var isNegated = keyword == "notnull" || (keyword == "is" && sql.TryTake("not"));
        switch (keyword == "is" ? sql.Take().Key : "null")
        {
            case ("null" or "unknown") and var test:
                return new(isNegated ? ConstructKind.IsNotNull : ConstructKind.IsNull, [value]) { NeedsBoolean = test == "unknown" };
            case "true":
                return new(isNegated ? ConstructKind.IsNotTrue : ConstructKind.IsTrue, [value]);
            case "false":
                return new(isNegated ? ConstructKind.IsNotFalse : ConstructKind.IsFalse, [value]);
            case "distinct":
                sql.Require(From);
                return new(ConstructKind.IsDistinct, [value, Right(sql, Level.Is)], isNegated);
            default:
                throw sql.SyntaxError();
        }
    }

    private ExprSyntax Pattern(SqlContext sql, ExprSyntax value, string keyword, bool isNegated)
    {
        switch (keyword)
        {
            case "in":
                return Memberships.In(value, ExpressionGrammar.InBrackets(sql), isNegated);
            case "between":
                var low = Right(sql, Level.Pattern, arithmetic: true);
                sql.Require(And);
                return new BetweenSyntax(value, low, Right(sql, Level.Pattern), isNegated);
            case "like" or "ilike":
                var name = (isNegated ? "!" : "") + (keyword == "like" ? "~~" : "~~*");
                if (sql.Next.Key is "any" or "some" or "all")
                    return Quantified(sql, value, name);
                var pattern = Right(sql, Level.Pattern);
                if (sql.TryTake("escape"))
                    pattern = CallSyntax.System("like_escape", pattern, Right(sql, Level.Pattern));
                return new OperatorSyntax(name, value, pattern);
            case "similar":
                sql.Require(To);
                var regex = Right(sql, Level.Pattern);
                ExprSyntax[] arguments = sql.TryTake("escape") ? [regex, Right(sql, Level.Pattern)] : [regex];
                return new OperatorSyntax(isNegated ? "!~" : "~", value, CallSyntax.System("similar_to_escape", arguments));
            default:
                throw sql.SyntaxError();
        }
    }

    private CallSyntax AtTimeZone(SqlContext sql, ExprSyntax value)
    {
        sql.Require(TimeZone);
        return CallSyntax.System("timezone", Right(sql, Level.Zone), value);
    }

    private OpaqueSyntax Subscript(SqlContext sql, ExprSyntax array)
    {
        var index = sql.Require(expression);
        sql.Require("]");
        return new("arrays", [array, index]);
    }
}
