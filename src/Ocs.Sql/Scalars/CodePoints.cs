using System.Text;

namespace Ocs.Sql.Scalars;

/// <summary>Counts and orders the characters of a string as a UTF-8 database does, where .NET sees two for those past U+FFFF.</summary>
internal static class CodePoints
{
    public static bool HasPairs(ReadOnlySpan<char> text) => text.ContainsAnyInRange('\uD800', '\uDFFF');

    public static int Count(ReadOnlySpan<char> text)
    {
        var count = text.Length;
        if (HasPairs(text))
        {
            foreach (var unit in text)
                count -= char.IsLowSurrogate(unit) ? 1 : 0;
        }
        return count;
    }

    /// <summary>Where the first <paramref name="count"/> characters end, within the string's bounds.</summary>
    public static int Offset(string text, long count)
    {
        if (!HasPairs(text))
            return (int)Math.Clamp(count, 0, text.Length);
        var at = 0;
        for (; count > 0 && at < text.Length; count--)
            at += Width(text[at]);
        return at;
    }

    /// <summary>The UTF-16 units of the character that starts with this one.</summary>
    public static int Width(char first) => char.IsHighSurrogate(first) ? 2 : 1;

    public static int Compare(ReadOnlySpan<char> a, ReadOnlySpan<char> b)
    {
        var common = a.CommonPrefixLength(b);
        return common == a.Length || common == b.Length ? a.Length - b.Length : Weight(a[common]) - Weight(b[common]);
    }

    /// <summary>Null for a string that is not ASCII, whose lower case is a matter of locale.</summary>
    public static string? LowerAscii(string text) => Ascii.IsValid(text) ? text.ToLowerInvariant() : null;

    private static int Weight(char unit) => char.IsSurrogate(unit) ? unit + 0x10000 : unit;
}
