using System.Buffers;
using System.Buffers.Binary;
using System.Globalization;
using System.Numerics;

namespace Ocs.Sql.Scalars;

/// <summary>
/// Reads and writes numerics. The binary format is 16-bit words: the count of groups, the power of 10000 that the first
/// stands for, the sign, the display scale, and then the groups of four decimal digits.
/// </summary>
internal static class NumericFormat
{
    private const int HeaderBytes = 8;
    private const int Positive = 0, Negative = 0x4000, NotANumber = 0xC000, PlusInfinity = 0xD000, MinusInfinity = 0xF000;

    /// <summary>PostgreSQL sends some of an infinity's flag bits in place of a scale.</summary>
    private const int InfinityScale = 32;

    private static readonly uint[] GroupPowers = [1, 10, 100, 1000, 10000];

    public static bool TryReadScaled(ReadOnlySpan<byte> binary, out Int128 mantissa, out int scale)
    {
        (mantissa, scale) = (0, 0);
        if (binary.Length < HeaderBytes || binary.Length != HeaderBytes + 2 * Word(binary, 0))
            return false;
        var sign = Word(binary, 2);
        scale = Word(binary, 3);
        if (sign is not (Positive or Negative))
            return false;
        var groups = binary[HeaderBytes..];
        var digits = 4 * ((short)Word(binary, 1) + 1) + scale;
        if (groups.IsEmpty || digits <= 0)
            return true;
        if (digits <= 19)
            mantissa = TakeDigits(groups, digits);
        else if (digits - Word(groups, 0) switch { < 10 => 3, < 100 => 2, < 1000 => 1, _ => 0 } <= 38)
            mantissa = TakeManyDigits(groups, digits);
        else
            return false;
        if (sign == Negative)
            mantissa = -mantissa;
        return true;
    }

    public static Numeric Read(ReadOnlySpan<byte> binary)
    {
        if (binary.Length < HeaderBytes || binary.Length != HeaderBytes + 2 * Word(binary, 0) || Word(binary, 3) > Numeric.MaxScale)
            throw Errors.Invalid("numeric");
        var groups = binary[HeaderBytes..];
        for (var group = 0; group < groups.Length / 2; group++)
        {
            if (Word(groups, group) > 9999)
                throw Errors.Invalid("numeric");
        }
        if (TryReadScaled(binary, out var mantissa, out var scale))
            return Numeric.FromScaled(mantissa, scale);
        return Word(binary, 2) switch
        {
            NotANumber => Numeric.NaN,
            PlusInfinity => Numeric.PositiveInfinity,
            MinusInfinity => Numeric.NegativeInfinity,
            Positive => ReadLarge(groups, (short)Word(binary, 1), scale),
            Negative => ReadLarge(groups, (short)Word(binary, 1), scale).Negate(),
            _ => throw Errors.Invalid("numeric"),
        };
    }

    public static void Write(Numeric number, IBufferWriter<byte> output)
    {
        if (!number.IsFinite || number.Sign == 0)
        {
            var sign = number.IsFinite ? Positive : number.IsNaN ? NotANumber : number.Sign > 0 ? PlusInfinity : MinusInfinity;
            WriteWords([0, 0, sign, number.Sign == 0 ? number.Scale : InfinityScale], output);
            return;
        }
        Span<char> buffer = stackalloc char[40];
        ReadOnlySpan<char> digits =
            number.TryGetScaled(out var small, out _) && Int128.Abs(small).TryFormat(buffer, out var length, provider: CultureInfo.InvariantCulture)
                ? buffer[..length]
                : BigInteger.Abs(number.Mantissa).ToString(CultureInfo.InvariantCulture);
        var firstPower = digits.Length - number.Scale - 1;
        digits = digits.TrimEnd('0');
        var weight = firstPower >> 2;
        var count = weight - ((firstPower - digits.Length + 1) >> 2) + 1;
        var words = count <= 12 ? stackalloc int[4 + count] : new int[4 + count];
        (words[0], words[1], words[2], words[3]) = (count, weight, number.Sign < 0 ? Negative : Positive, number.Scale);
        for (int at = 0, power = firstPower; at < digits.Length; at++, power--)
            words[4 + weight - (power >> 2)] += (digits[at] - '0') * (int)GroupPowers[power & 3];
        WriteWords(words, output);
    }

    /// <summary>Digits with an optional sign, point and short exponent; null for any other spelling.</summary>
    public static Numeric? Parse(ReadOnlySpan<char> text)
    {
        var exponent = 0;
        if (text.IndexOfAny('e', 'E') is >= 0 and var mark)
        {
            if (!TextFormat.IsInteger(text[(mark + 1)..]) || text.Length - mark > 5)
                return null;
            exponent = int.Parse(text[(mark + 1)..], CultureInfo.InvariantCulture);
            text = text[..mark];
        }
        var point = text.IndexOf('.');
        var fraction = point < 0 ? [] : text[(point + 1)..];
        var digits = point < 0 ? text : string.Concat(text[..point], fraction);
        if (!TextFormat.IsInteger(digits) || fraction.ContainsAnyExceptInRange('0', '9') || digits.Length > 2000 || Math.Abs(exponent) > 999)
            return null;
        return digits.Length <= 18
            ? Numeric.FromScaled(long.Parse(digits, CultureInfo.InvariantCulture), fraction.Length - exponent)
            : Numeric.FromLarge(BigInteger.Parse(digits, CultureInfo.InvariantCulture), fraction.Length - exponent);
    }

    private static int Word(ReadOnlySpan<byte> binary, int index) => BinaryPrimitives.ReadUInt16BigEndian(binary[(2 * index)..]);

    /// <summary>The first decimal digits of the groups, which go on with zeros. At most 19 fit.</summary>
    private static ulong TakeDigits(ReadOnlySpan<byte> groups, int digits)
    {
        var number = 0UL;
        for (; digits >= 4 && groups.Length >= 2; digits -= 4, groups = groups[2..])
            number = number * 10000 + (uint)Word(groups, 0);
        if (digits == 0)
            return number;
        number *= (ulong)Numeric.PowerOfTen(digits);
        return groups.IsEmpty ? number : number + (uint)Word(groups, 0) / GroupPowers[4 - digits];
    }

    private static Int128 TakeManyDigits(ReadOnlySpan<byte> groups, int digits)
    {
        Int128 number = 0;
        for (; digits > 0; digits -= 16, groups = groups[Math.Min(8, groups.Length)..])
            number = number * Numeric.PowerOfTen(Math.Min(digits, 16)) + TakeDigits(groups, Math.Min(digits, 16));
        return number;
    }

    private static Numeric ReadLarge(ReadOnlySpan<byte> groups, int weight, int scale)
    {
        var digits = new char[4 * (weight + 1) + scale];
        for (var at = 0; at < digits.Length; at++)
            digits[at] = (char)('0' + (at < 2 * groups.Length ? Word(groups, at / 4) / GroupPowers[3 - at % 4] % 10 : 0));
        return Numeric.FromLarge(BigInteger.Parse(digits, CultureInfo.InvariantCulture), scale);
    }

    private static void WriteWords(ReadOnlySpan<int> words, IBufferWriter<byte> output)
    {
        var bytes = output.GetSpan(2 * words.Length);
        for (var at = 0; at < words.Length; at++)
            BinaryPrimitives.WriteUInt16BigEndian(bytes[(2 * at)..], (ushort)words[at]);
        output.Advance(2 * words.Length);
    }
}
