using System.Globalization;
using System.Numerics;

namespace Ocs.Sql.Scalars;

/// <summary>
/// Prints the shortest digits that read back as the same float, in PostgreSQL's notation. .NET's digits are the same, but for
/// two cases that are worked out here: it accepts a decimal exactly halfway to the next float, as 1e23 is, which can happen only
/// where floats are more than 1 apart, and it misjudges the narrower gap below a power of two.
/// </summary>
internal static class FloatOutput
{
    public static string Write(double number) => Write(number, precisionBits: 53, minExponent: -1074, plainDigits: 15);

    public static string Write(float number) => Write(number, precisionBits: 24, minExponent: -149, plainDigits: 6);

    private static string Write<T>(T number, int precisionBits, int minExponent, int plainDigits) where T : IBinaryFloatingPointIeee754<T>
    {
        if (!T.IsFinite(number))
            return T.IsNaN(number) ? "NaN" : T.IsNegative(number) ? "-Infinity" : "Infinity";
        var sign = T.IsNegative(number) ? "-" : "";
        if (T.IsZero(number))
            return sign + "0";
        number = T.Abs(number);
        var magnitude = T.ILogB(number);
        var exponent = Math.Max(magnitude - precisionBits + 1, minExponent);
        var isLopsided = T.IsPow2(number) && exponent > minExponent;

        // A power of two near 1 has few digits, and they are exact.
        var (digits, point) = exponent > 0 || (isLopsided && magnitude < -8) || (isLopsided && magnitude > 3 * plainDigits)
            ? Search(long.CreateTruncating(T.ScaleB(number, -exponent)), exponent, isLopsided)
            : Digits(number.ToString("R", CultureInfo.InvariantCulture));
        if (point > plainDigits || point < -3)
            return string.Create(CultureInfo.InvariantCulture, $"{sign}{digits[0]}{(digits.Length > 1 ? "." : "")}{digits.AsSpan(1)}e{point - 1:+00;-00}");
        return point <= 0 ? string.Concat(sign, "0.", "000".AsSpan(0, -point), digits)
            : point >= digits.Length ? sign + digits.PadRight(point, '0')
            : string.Concat(sign, digits.AsSpan(0, point), ".", digits.AsSpan(point));
    }

    /// <summary>The significant digits of .NET's spelling, and how many places after their start the point lies.</summary>
    private static (string Digits, int Point) Digits(ReadOnlySpan<char> text)
    {
        var mark = text.IndexOf('E');
        var exponent = mark < 0 ? 0 : int.Parse(text[(mark + 1)..], CultureInfo.InvariantCulture);
        text = mark < 0 ? text : text[..mark];
        var point = text.IndexOf('.');
        var all = point < 0 ? text : string.Concat(text[..point], text[(point + 1)..]);
        var significant = all.TrimStart('0');
        return (significant.TrimEnd('0').ToString(), (point < 0 ? text.Length : point) + exponent - (all.Length - significant.Length));
    }

    /// <summary>Of the shortest decimals strictly between the midpoints to the neighbouring floats, the nearest.</summary>
    private static (string Digits, int Point) Search(long significand, int exponent, bool isLopsided)
    {
        // In quarters of the gap, scaled by a power of ten that makes them whole.
        var scale = Math.Max(2 - exponent, 0);
        var quarter = scale > 0 ? BigInteger.Pow(5, scale) : BigInteger.One << (exponent - 2);
        var exact = 4 * significand * quarter;
        var (low, high) = (exact - (isLopsided ? 1 : 2) * quarter, exact + 2 * quarter - 1);
        var dropped = Math.Max((int)BigInteger.Log10(quarter) - 1, 0);
        var unit = BigInteger.Pow(10, dropped);
        for (; high / (unit * 10) > low / (unit * 10); dropped++)
            unit *= 10;
        var (nearest, rest) = BigInteger.DivRem(exact, unit);
        if (2 * rest > unit || (2 * rest == unit && !nearest.IsEven) || nearest * unit <= low)
            nearest++;
        var digits = nearest.ToString(CultureInfo.InvariantCulture);
        return (digits.TrimEnd('0'), digits.Length + dropped - scale);
    }
}
