using System.Text;
using Ocs.Cells.Values;
using Ocs.Sql.Catalog;
using static Ocs.Sql.Catalog.TypeKind;

namespace Ocs.Sql.Scalars.Routines;

internal static class StringRoutines
{
    public static LocalRoutine? Find(string name, ReadOnlySpan<TypeKind> kinds, Collation? collation) => kinds switch
    {
        [Text] => OnOne(name, collation),
        [Text, Text] => OnTwo(name) ?? Like(name, collation),
        [Bpchar] when name is "length" or "char_length" or "character_length" => static x => Value.Of(CodePoints.Count(x[0].Text.AsSpan().TrimEnd(' '))),
        [Bpchar, Text] => Like(name, collation),
        [Text, Int4] => name switch
        {
            "substr" or "substring" => static x => Slice(x[0].Text, x[1].Integer - 1, long.MaxValue),
            "left" => static x => Slice(x[0].Text, 0, x[1].Integer >= 0 ? x[1].Integer : CodePoints.Count(x[0].Text) + x[1].Integer),

            // PostgreSQL's negation of the least integer overflows.
            "right" => static x => x[1].Integer == int.MinValue
                ? Value.Null
                : Slice(x[0].Text, x[1].Integer >= 0 ? CodePoints.Count(x[0].Text) - x[1].Integer : -x[1].Integer, long.MaxValue),
            _ => null,
        },
        [Text, Int4, Int4] when name is "substr" or "substring" => static x => x[2].Integer < 0
            ? throw new RelayException("it asks for a substring of negative length")
            : Slice(x[0].Text, x[1].Integer - 1, x[1].Integer - 1 + x[2].Integer),
        _ => null,
    };

    private static LocalRoutine? OnOne(string name, Collation? collation) => name switch
    {
        "length" or "char_length" or "character_length" => static x => Value.Of(CodePoints.Count(x[0].Text)),
        "btrim" => static x => Value.Of(x[0].Text.Trim(' ')),
        "ltrim" => static x => Value.Of(x[0].Text.TrimStart(' ')),
        "rtrim" => static x => Value.Of(x[0].Text.TrimEnd(' ')),
        "lower" => x => HasPlainCase(x[0].Text, 'I', collation) ? Value.Of(x[0].Text.ToLowerInvariant()) : Value.Null,
        "upper" => x => HasPlainCase(x[0].Text, 'i', collation) ? Value.Of(x[0].Text.ToUpperInvariant()) : Value.Null,
        _ => null,
    };

    private static LocalRoutine? OnTwo(string name) => name switch
    {
        "||" => static x => Value.Of(x[0].Text + x[1].Text),
        "strpos" or "position" =>
            static x => Value.Of(x[0].Text.IndexOf(x[1].Text, StringComparison.Ordinal) is >= 0 and var at
                ? CodePoints.Count(x[0].Text.AsSpan(0, at)) + 1
                : 0),
        "starts_with" => static x => Value.Of(x[0].Text.StartsWith(x[1].Text, StringComparison.Ordinal)),
        "btrim" => static x => Trim(x[0].Text, x[1].Text, start: true, end: true),
        "ltrim" => static x => Trim(x[0].Text, x[1].Text, start: true, end: false),
        "rtrim" => static x => Trim(x[0].Text, x[1].Text, start: false, end: true),
        "like_escape" => static x => LikePattern.WithBackslashes(x[0].Text, x[1].Text) is { } pattern ? Value.Of(pattern) : Value.Null,
        _ => null,
    };

    private static LocalRoutine? Like(string name, Collation? collation) => name switch
    {
        "~~" or "!~~" => x => Matches(x[0].Text, x[1].Text, name == "~~"),
        "~~*" or "!~~*" => x => HasPlainCase(x[0].Text, 'I', collation) && HasPlainCase(x[1].Text, 'I', collation)
            ? Matches(x[0].Text.ToLowerInvariant(), x[1].Text.ToLowerInvariant(), name == "~~*")
            : Value.Null,
        _ => null,
    };

    private static Value Matches(string text, string pattern, bool wanted) =>
        LikePattern.IsComplete(pattern) ? Value.Of(LikePattern.Matches(text, pattern) == wanted) : Value.Null;

    /// <summary>Locales agree on the case of ASCII letters, but for the Turkic ones, where I and i are not a pair.</summary>
    private static bool HasPlainCase(string text, char turkic, Collation? collation) =>
        Ascii.IsValid(text) && (collation is { IsBytewise: true } || !text.Contains(turkic, StringComparison.Ordinal));

    private static Value Slice(string text, long start, long end) => Value.Of(text[CodePoints.Offset(text, start)..CodePoints.Offset(text, end)]);

    private static Value Trim(ReadOnlySpan<char> text, string characters, bool start, bool end)
    {
        if (CodePoints.HasPairs(characters))
            return Value.Null;
        if (start)
            text = text.IndexOfAnyExcept(characters) is >= 0 and var first ? text[first..] : [];
        return Value.Of((end ? text[..(text.LastIndexOfAnyExcept(characters) + 1)] : text).ToString());
    }
}
