using System.Globalization;

namespace Ocs.Warehouses.DuckDb.Csv;

/// <summary>The shape of a number as people write it, read with a given decimal mark.</summary>
internal struct Number
{
    /// <summary>Longer text is no number. It leaves room for the plain spelling in a buffer of twice this size.</summary>
    public const int Longest = 128;

    public int WholeDigits;
    public int Scale;
    public bool HasExponent;
    public bool BeyondBigint;
    public char Currency;

    /// <summary>Has a point or a comma, so that the other decimal mark would give another value or none.</summary>
    public bool HasMark;

    /// <summary>Could as well be an address, a telephone number or a footnote: 10.100.200.123, 555 123 456, (1).</summary>
    public bool LikeCode;

    /// <summary>Writes the number to <paramref name="plain"/> as SQL spells it, and gives that length, or 0 if the text is no number.</summary>
    public static int Read(ReadOnlySpan<char> text, char decimalMark, Span<char> plain, out Number number)
    {
        number = default;
        if (text.Length is 0 or > Longest)
            return 0;
        var sign = char.IsAsciiDigit(text[0]) && char.IsAsciiDigit(text[^1]) ? '\0' : number.TakeAffixes(ref text);
        var length = 0;
        if (sign is '-' or '(')
            plain[length++] = '-';
        var digits = plain[length..];
        if (!number.TakeWhole(ref text, decimalMark, digits, out var groupMark))
            return 0;
        length += number.WholeDigits;
        if (!text.IsEmpty && text[0] == decimalMark)
        {
            if ((number.Scale = CountDigits(text[1..])) == 0)
                return 0;
            plain[length++] = '.';
            text.Slice(1, number.Scale).CopyTo(plain[length..]);
            text = text[(1 + number.Scale)..];
            (length, number.HasMark, number.LikeCode) = (length + number.Scale, true, false);
        }
        else if (number.WholeDigits == 0 || (sign == '+' && number.WholeDigits >= 8 && text.IsEmpty && !number.HasMark))
            return 0; // The plus belongs to a telephone number.
        else
            number.LikeCode |= sign == '(';
        if (text.IsEmpty)
        {
            number.BeyondBigint = number.WholeDigits > 18 && !long.TryParse(plain[..length], CultureInfo.InvariantCulture, out _);
            number.WholeDigits -= digits[0] == '0' ? 1 : 0;
            return length;
        }
        // 12E3 is more often a part's code than 12000.
        if (groupMark != 0 || text[0] is not ('e' or 'E') || (number.Scale == 0 && text is ['E', not ('+' or '-'), ..]))
            return 0;
        text.CopyTo(plain[length..]);
        (length, number.HasExponent) = (length + text.Length, true);
        return char.IsAsciiDigit(text[^1]) && double.TryParse(plain[..length], NumberStyles.Float, CultureInfo.InvariantCulture, out var value) && double.IsFinite(value) ? length : 0;
    }

    private static int CountDigits(ReadOnlySpan<char> text)
    {
        var count = 0;
        while (count < text.Length && char.IsAsciiDigit(text[count]))
            count++;
        return count;
    }

    /// <summary>Takes a sign and a currency symbol, in either order. Accountants' brackets and trailing minus give '('.</summary>
    private char TakeAffixes(ref ReadOnlySpan<char> text)
    {
        TakeCurrency(ref text);
        var (sign, rest) = text switch
        {
            ['-' or '\u2212' or '\u2013', _, ..] => ('-', 1..),
            ['+', _, ..] => ('+', 1..),
            ['(', _, .., ')'] => ('(', 1..^1),
            [_, .., '-'] => ('(', ..^1),
            _ => ('\0', ..),
        };
        text = text[rest];
        TakeCurrency(ref text);
        return sign;
    }

    private void TakeCurrency(ref ReadOnlySpan<char> text)
    {
        if (Currency != 0 || text.IsEmpty)
            return;
        if (char.GetUnicodeCategory(text[0]) == UnicodeCategory.CurrencySymbol && text[0] != '¢')
        {
            Currency = text[0];
            text = text[1..].TrimStart();
        }
        else if (char.GetUnicodeCategory(text[^1]) == UnicodeCategory.CurrencySymbol && text[^1] != '¢')
        {
            Currency = text[^1];
            text = text[..^1].TrimEnd();
        }
    }

    private bool TakeWhole(ref ReadOnlySpan<char> text, char decimalMark, Span<char> digits, out char groupMark)
    {
        var (group, groups) = (CountDigits(text), 0);
        var next = group < text.Length ? text[group] : '\0';
        groupMark = next != decimalMark && next is '.' or ',' or ' ' or '\u00A0' or '\u202F' or '\'' or '\u2019' ? next : '\0';
        // A leading zero makes it a code.
        if (groupMark == 0 ? group > 1 && text[0] == '0' : group is 0 or > 3 || text[0] == '0')
            return false;
        while (true)
        {
            text[..group].CopyTo(digits[WholeDigits..]);
            text = text[group..];
            (WholeDigits, groups) = (WholeDigits + group, groups + 1);
            if (groupMark == 0 || text.IsEmpty || text[0] != groupMark)
                break;
            text = text[1..];
            // India groups by two, except for the last three digits.
            if ((group = CountDigits(text)) != 3 && !(groupMark == ',' && group == 2 && text is [_, _, ',', ..]))
                return false;
        }
        HasMark = groupMark is '.' or ',';
        LikeCode = groupMark == ' ' ? WholeDigits % 3 == 0 : groupMark == '.' && (groups == 4 || WholeDigits == 9);
        return true;
    }
}
