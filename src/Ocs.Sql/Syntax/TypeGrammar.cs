using System.Globalization;
using Parlot.Fluent;
using static Ocs.Sql.Syntax.Tokens;
using static Parlot.Fluent.Parsers;

namespace Ocs.Sql.Syntax;

/// <summary>The names of types, and the literals that start with one.</summary>
internal static class TypeGrammar
{
    private static readonly Parser<int?> Integer =
        Match(token => token is { Kind: TokenKind.Number, Text.Length: < 10 } && token.Text.All(char.IsAsciiDigit))
            .Then(int? (token) => int.Parse(token.Text, CultureInfo.InvariantCulture));

    private static readonly Parser<int?> Size = Optional(InParentheses(Integer), null);

    private static readonly Parser<(int? Size, int? Scale)> SizeAndScale =
        Optional(InParentheses<(int?, int?)>(Integer.And(Optional(Key(",").SkipAnd(Integer), null))), (null, null));

    private static readonly Parser<bool> WithTimeZone =
        Optional(AnyKey("with", "without").AndSkip(Phrase("time", "zone")).Then(token => token.Key == "with"), false);

    /// <summary>What follows :: or AS in a cast.</summary>
    public static Parser<TypeSyntax> Type { get; } = ByKey(
        KeywordTypes(charLength: 1).Select(entry => (entry.Key, (Parser<TypeSyntax>)Key(entry.Key).SkipAnd(entry.Tail))),
        Dotted.When((_, parts) => Keywords.IsFunctionOrType(parts[0])).And(SizeAndScale)
            .Then(type => new TypeSyntax(QualifiedName.Of(type.Item1), type.Item2.Size, type.Item2.Scale)))
        .And(Optional(Phrase("[", "]").Then(_ => true), false)).Then(type => type.Item2 ? type.Item1 with { IsArray = true } : type.Item1);

    /// <summary>CURRENT_DATE and its kin, by their keyword.</summary>
    public static IEnumerable<(string Key, Parser<ExprSyntax> Rule)> Clocks()
    {
        (string Key, string Type)[] clocks = [("current_date", "date"), ("current_timestamp", "timestamptz"), ("localtimestamp", "timestamp"), ("localtime", "time"), ("current_time", "timetz")];
        return clocks.Select(clock => (clock.Key, Key(clock.Key).SkipAnd(Size).Then(ExprSyntax (size) => new ClockSyntax(clock.Key, System(clock.Type, size)))));
    }

    /// <summary>Literals such as TIMESTAMP '…', by their first word. CHAR '…' keeps its whole text, unlike a cast to CHAR.</summary>
    public static IEnumerable<(string Key, Parser<ExprSyntax> Rule)> Literals()
    {
        var unit = Maybe(AnyKey("year", "month", "day", "hour", "minute", "second").Then(token => token.Text));
        foreach (var (key, rest) in KeywordTypes(charLength: null))
        {
            var literal = Key(key).SkipAnd(rest).And(StringToken).Then(parts => (Type: parts.Item1, Text: parts.Item2));
            if (key == "interval")
                literal = literal.And(unit).Then(parts => (parts.Item1.Type with { Unit = parts.Item2 }, parts.Item1.Text));
            yield return (key, literal.Then(ExprSyntax (parts) => new CastSyntax(new LiteralSyntax(LiteralKind.String, parts.Text), parts.Type)));
        }
    }

    private static (string Key, Parser<TypeSyntax> Tail)[] KeywordTypes(int? charLength)
    {
        var numeric = SizeAndScale.Then(modifiers => System("numeric", modifiers.Size) with { Scale = modifiers.Scale });
        var character = Flag("varying").And(Size).Then(type => type.Item1 ? System("varchar", type.Item2) : System("bpchar", type.Item2 ?? charLength));
        return
        [
            ("smallint", Plain("int2")), ("int", Plain("int4")), ("integer", Plain("int4")), ("bigint", Plain("int8")),
            ("real", Plain("float4")), ("double", Key("precision").SkipAnd(Plain("float8"))), ("float", Size.Then(Float)),
            ("numeric", numeric), ("decimal", numeric), ("dec", numeric), ("boolean", Plain("bool")), ("interval", Plain("interval")),
            ("char", character), ("character", character), ("varchar", Size.Then(length => System("varchar", length))),
            ("timestamp", Zoned("timestamp")), ("time", Zoned("time")),
        ];
    }

    private static TypeSyntax Float(int? bits) => bits switch
    {
        >= 1 and <= 24 => System("float4"),
        null or (>= 25 and <= 53) => System("float8"),
        _ => throw new RelayException("a float's precision is out of range"),
    };

    private static Parser<TypeSyntax> Zoned(string name) => Size.And(WithTimeZone).Then(type => System(type.Item2 ? name + "tz" : name, type.Item1));

    private static Parser<TypeSyntax> Plain(string name) => Always(System(name));

    private static TypeSyntax System(string name, int? size = null) => new(QualifiedName.System(name), size);
}
