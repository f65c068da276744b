using System.Collections.Frozen;
using Parlot;
using Parlot.Fluent;

namespace Ocs.Sql.Syntax;

/// <summary>Parlot parsers over PostgreSQL's tokens, from which the grammars are built.</summary>
internal static class Tokens
{
    public static readonly Parser<Token> Label = Match(Keywords.IsLabel);
    public static readonly Parser<string> Name = Match(Keywords.IsColumnOrTable).Then(token => token.Text);
    public static readonly Parser<string> StringToken = Match(token => token.Kind == TokenKind.String).Then(token => token.Text);
    public static readonly Parser<Token> Open = Key("(");
    public static readonly Parser<Token> Close = Key(")");

    /// <summary>Words and quoted names with dots between them. The rule that uses it checks the first for keywords.</summary>
    public static readonly Parser<IReadOnlyList<Token>> Dotted = Parsers.Separated(Key("."), Label);

    public static readonly Parser<IReadOnlyList<Token>> Qualified = Dotted.When((_, parts) => Keywords.IsColumnOrTable(parts[0]));

    /// <summary>The name of a table or a collation.</summary>
    public static readonly Parser<QualifiedName> ObjectName = Qualified.Then(QualifiedName.Of);

    public static Parser<Token> Match(Func<Token, bool> test) => new TokenParser(test);

    /// <summary>A keyword or a symbol.</summary>
    public static Parser<Token> Key(string key) => Match(token => token.Key == key);

    public static Parser<Token> AnyKey(params string[] keys) => Match(token => keys.Contains(token.Key));

    public static Parser<Token> Phrase(params string[] keys) => keys.Select(Key).Aggregate((before, next) => before.SkipAnd(next));

    public static Parser<T> Optional<T>(Parser<T> parser, T otherwise) => parser.Else(otherwise);

    public static Parser<bool> Flag(string key) => Optional(Key(key).Then(_ => true), false);

    public static Parser<T?> Maybe<T>(Parser<T> parser) where T : class => Optional(parser.Then(T? (value) => value), null);

    public static Parser<IReadOnlyList<T>> OrNone<T>(Parser<IReadOnlyList<T>> list) => Optional(list, []);

    public static Parser<IReadOnlyList<T>> CommaList<T>(Parser<T> item) => Parsers.Separated(Key(","), item);

    public static Parser<T> InParentheses<T>(Parser<T> inner) => Open.SkipAnd(inner).AndSkip(Close);

    /// <summary>Relays the statement as soon as <paramref name="start"/> matches.</summary>
    public static Parser<T> Refuse<T>(Parser<Token> start, string construct) =>
        start.Then(T (_) => throw new RelayException($"{construct} are not supported"));

    /// <summary>Tries the rule that is listed for the next token, if any, and then <paramref name="otherwise"/>.</summary>
    public static Parser<T> ByKey<T>(IEnumerable<(string Key, Parser<T> Rule)> rules, Parser<T> otherwise) =>
        new Dispatch<T>(rules.ToFrozenDictionary(entry => entry.Key, entry => entry.Rule), otherwise);

    /// <summary>A rule that contains itself, to a limited depth.</summary>
    /// <param name="levels">Zero for a rule that counts its own depth.</param>
    public static Parser<T> Nested<T>(Func<Parser<T>> rule, int levels) => new Recursion<T>(rule, levels);

    /// <summary>A rule written by hand, for where the next tokens alone cannot choose. It either fails at once, or reads its whole text.</summary>
    public static Parser<T> Rule<T>(Func<SqlContext, T?> read) where T : class => new Handwritten<T>(read);

    private sealed class Handwritten<T>(Func<SqlContext, T?> read) : Parser<T> where T : class
    {
        public override bool Parse(ParseContext context, ref ParseResult<T> result)
        {
            var sql = (SqlContext)context;
            var start = sql.Offset;
            if (read(sql) is not { } value)
                return false;
            result.Set(start, sql.Offset, value);
            return true;
        }
    }

    private sealed class TokenParser(Func<Token, bool> test) : Parser<Token>
    {
        public override bool Parse(ParseContext context, ref ParseResult<Token> result)
        {
            var sql = (SqlContext)context;
            if (!test(sql.Next))
                return false;
            result.Set(sql.Offset, sql.Next.End, sql.Take());
            return true;
        }
    }

    private sealed class Dispatch<T>(FrozenDictionary<string, Parser<T>> rules, Parser<T> otherwise) : Parser<T>
    {
        public override bool Parse(ParseContext context, ref ParseResult<T> result) =>
            (rules.TryGetValue(((SqlContext)context).Next.Key, out var rule) && rule.Parse(context, ref result))
            || otherwise.Parse(context, ref result);
    }

    private sealed class Recursion<T>(Func<Parser<T>> rule, int levels) : Parser<T>
    {
        public override bool Parse(ParseContext context, ref ParseResult<T> result)
        {
            var sql = (SqlContext)context;
            sql.Descend(levels);
            var found = rule().Parse(context, ref result);
            sql.Ascend(levels);
            return found;
        }
    }
}
