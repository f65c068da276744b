using System.Globalization;
using System.Numerics;

namespace Ocs.Sql.Scalars;

/// <summary>
/// PostgreSQL's numeric: a mantissa and a display scale, NaN or an infinity. Equality is identity, so 50 and 50.0 differ;
/// <see cref="Compare"/> is SQL's. The mantissa is a 128-bit integer wherever it fits.
/// </summary>
public sealed class Numeric : IEquatable<Numeric>
{
    internal const int MaxScale = 16383;

    private const int MaxIntegerDigits = 131072;
    private const int MaxQuotientScale = 1000;
    private const int MinQuotientDigits = 16;

    /// <summary>Two magnitudes of this many bits add up without overflow.</summary>
    private const int SafeBits = 126;

    private static readonly Int128[] Powers = [.. Enumerable.Range(0, 39).Select(exponent => (Int128)BigInteger.Pow(10, exponent))];

    private readonly Int128 _small;
    private readonly object? _large;
    private readonly Form _form;

    private Numeric(Int128 small, object? large, int scale, Form form = Form.Finite) => (_small, _large, Scale, _form) = (small, large, scale, form);

    /// <summary>In sort order.</summary>
    private enum Form : byte
    {
        NegativeInfinity,
        Finite,
        PositiveInfinity,
        NaN,
    }

    public static Numeric Zero { get; } = new(0, null, 0);

    public static Numeric NaN { get; } = new(0, null, 0, Form.NaN);

    public static Numeric PositiveInfinity { get; } = new(1, null, 0, Form.PositiveInfinity);

    public static Numeric NegativeInfinity { get; } = new(-1, null, 0, Form.NegativeInfinity);

    /// <summary>The digits shown after the point.</summary>
    public int Scale { get; }

    public bool IsFinite => _form == Form.Finite;

    public bool IsNaN => _form == Form.NaN;

    /// <summary>-1, 0 or 1; 0 for NaN.</summary>
    public int Sign => _large is BigInteger large ? large.Sign : Int128.Sign(_small);

    /// <summary>A finite value times ten to the <see cref="Scale"/>.</summary>
    public BigInteger Mantissa => _large is BigInteger large ? large : _small;

    /// <summary>The heap memory that an unusually long mantissa holds.</summary>
    internal int ExtraBytes => _large is BigInteger large ? 56 + large.GetByteCount() : 0;

    private int Bits => _large is null ? BitsOf(_small) : 128;

    public static Numeric FromScaled(Int128 mantissa, int scale) =>
        scale is >= 0 and <= MaxScale && mantissa != Int128.MinValue ? new(mantissa, null, scale) : FromLarge(mantissa, scale);

    /// <summary>A negative scale multiplies the mantissa out.</summary>
    public static Numeric FromLarge(BigInteger mantissa, int scale)
    {
        if (scale < 0)
            (mantissa, scale) = (mantissa * BigInteger.Pow(10, -scale), 0);
        var bits = BigInteger.Abs(mantissa).GetBitLength();
        if (scale > MaxScale || (bits > 3 * MaxIntegerDigits && BigInteger.Abs(mantissa) >= BigInteger.Pow(10, MaxIntegerDigits + scale)))
            throw Errors.OutOfRange("numeric");
        return bits < 128 ? new((Int128)mantissa, null, scale) : new(0, mantissa, scale);
    }

    /// <summary>Reads the binary format without allocating; false for NaN, the infinities and more than 38 digits.</summary>
    public static bool TryReadScaled(ReadOnlySpan<byte> binary, out Int128 mantissa, out int scale) =>
        NumericFormat.TryReadScaled(binary, out mantissa, out scale);

    public static Numeric Add(Numeric a, Numeric b)
    {
        if (!a.IsFinite || !b.IsFinite)
            return a.IsFinite ? b : b.IsFinite || a._form == b._form ? a : NaN;
        var scale = Math.Max(a.Scale, b.Scale);
        return a.TryRescale(scale, out var x) && b.TryRescale(scale, out var y)
            ? new(x + y, null, scale)
            : FromLarge(a.Rescale(scale) + b.Rescale(scale), scale);
    }

    public static Numeric Subtract(Numeric a, Numeric b) => Add(a, b.Negate());

    public static Numeric Multiply(Numeric a, Numeric b)
    {
        if (!a.IsFinite || !b.IsFinite)
            return Infinite(a.Sign * b.Sign);
        var scale = a.Scale + b.Scale;
        if (scale > MaxScale)
            return FromLarge(RoundedQuotient(a.Mantissa * b.Mantissa, BigInteger.Pow(10, scale - MaxScale)), MaxScale);
        return a.Bits + b.Bits <= SafeBits ? new(a._small * b._small, null, scale) : FromLarge(a.Mantissa * b.Mantissa, scale);
    }

    public static Numeric Divide(Numeric a, Numeric b)
    {
        if (a.IsNaN || b.IsNaN)
            return NaN;
        if (b.Sign == 0)
            throw Errors.DivisionByZero();
        if (!a.IsFinite || !b.IsFinite)
            return a.IsFinite ? Zero : b.IsFinite ? Infinite(a.Sign * b.Sign) : NaN;

        // PostgreSQL guesses the quotient's size from the leading base-10000 digits, and aims at 16 significant decimal ones.
        var (top, bottom) = (a.LeadingGroup(), b.LeadingGroup());
        var weight = top.Weight - bottom.Weight - (top.Digit <= bottom.Digit ? 1 : 0);
        var scale = Math.Min(Math.Max(MinQuotientDigits - 4 * weight, Math.Max(a.Scale, b.Scale)), MaxQuotientScale);
        var dividendScale = Math.Max(scale + b.Scale, a.Scale);
        return a.TryRescale(dividendScale, out var x) && b.TryRescale(dividendScale - scale, out var y)
            ? new(RoundedQuotient(x, y), null, scale)
            : FromLarge(RoundedQuotient(a.Rescale(dividendScale), b.Rescale(dividendScale - scale)), scale);
    }

    public static Numeric Remainder(Numeric a, Numeric b)
    {
        if (a.IsNaN || b.IsNaN)
            return NaN;
        if (b.Sign == 0)
            throw Errors.DivisionByZero();
        if (!a.IsFinite || !b.IsFinite)
            return a.IsFinite ? a : NaN;
        var scale = Math.Max(a.Scale, b.Scale);
        return a.TryRescale(scale, out var x) && b.TryRescale(scale, out var y)
            ? new(x % y, null, scale)
            : FromLarge(a.Rescale(scale) % b.Rescale(scale), scale);
    }

    /// <summary>SQL's order: scales do not matter, and NaN equals itself and follows everything else.</summary>
    public static int Compare(Numeric a, Numeric b)
    {
        if (!a.IsFinite || !b.IsFinite)
            return (int)a._form - (int)b._form;
        var scale = Math.Max(a.Scale, b.Scale);
        return a.TryRescale(scale, out var x) && b.TryRescale(scale, out var y) ? x.CompareTo(y) : a.Rescale(scale).CompareTo(b.Rescale(scale));
    }

    /// <summary>False for NaN, the infinities and a mantissa beyond 128 bits.</summary>
    public bool TryGetScaled(out Int128 mantissa, out int scale)
    {
        (mantissa, scale) = (_small, Scale);
        return IsFinite && _large is null;
    }

    public Numeric Negate() => !IsFinite ? Infinite(-Sign) : _large is BigInteger large ? new(0, -large, Scale) : new(-_small, null, Scale);

    public Numeric Abs() => Sign < 0 ? Negate() : this;

    /// <summary>Halves go away from zero. A negative scale rounds to tens, hundreds and so on.</summary>
    public Numeric Round(int scale) => ToScale(scale, round: true);

    public Numeric Truncate(int scale) => ToScale(scale, round: false);

    public Numeric Floor() => Truncate(0) is var whole && Compare(whole, this) > 0 ? Add(whole, FromScaled(-1, 0)) : whole;

    public Numeric Ceiling() => Negate().Floor().Negate();

    /// <summary>The same number with no trailing zeros after the point.</summary>
    public Numeric TrimScale()
    {
        if (Scale == 0)
            return this;
        var zeros = _large is BigInteger large ? TrailingZeros(large, Scale)
            : Bits < 64 ? TrailingZeros((long)_small, Scale) : TrailingZeros(_small, Scale);
        return Truncate(Scale - zeros);
    }

    /// <summary>What a cast to numeric(precision, scale) does, given the modifier in PostgreSQL's encoding.</summary>
    public Numeric WithModifier(int modifier)
    {
        if (modifier < 4 || IsNaN)
            return this;
        var (precision, scale) = DecodeModifier(modifier);
        var rounded = Round(scale);
        return IsFinite && (rounded.Sign == 0 || rounded.Digits() - rounded.Scale <= precision - scale) ? rounded : throw Errors.OutOfRange("numeric");
    }

    /// <summary>The scale is the modifier's low 11 bits, signed.</summary>
    public static int EncodeModifier(int precision, int scale) => (precision << 16 | (scale & 0x7FF)) + 4;

    public static (int Precision, int Scale) DecodeModifier(int modifier) => ((modifier - 4) >> 16, (modifier - 4) << 21 >> 21);

    public bool Equals(Numeric? other) =>
        other is not null && _small == other._small && Scale == other.Scale && _form == other._form && Equals(_large, other._large);

    public override bool Equals(object? obj) => Equals(obj as Numeric);

    public override int GetHashCode() => HashCode.Combine((long)_small, Scale, _large);

    /// <summary>As PostgreSQL prints it.</summary>
    public override string ToString()
    {
        if (!IsFinite)
            return IsNaN ? "NaN" : Sign > 0 ? "Infinity" : "-Infinity";
        Span<char> buffer = stackalloc char[40];
        ReadOnlySpan<char> digits = _large is null && Int128.Abs(_small).TryFormat(buffer, out var length, provider: CultureInfo.InvariantCulture)
            ? buffer[..length]
            : BigInteger.Abs(Mantissa).ToString(CultureInfo.InvariantCulture);
        var sign = Sign < 0 ? "-" : "";
        return Scale == 0 ? string.Concat(sign, digits)
            : digits.Length > Scale ? string.Concat(sign, digits[..^Scale], ".", digits[^Scale..])
            : string.Concat(sign, "0.", new string('0', Scale - digits.Length), digits);
    }

    internal static Int128 PowerOfTen(int exponent) => Powers[exponent];

    /// <summary>The mantissa at a scale no smaller than its own, if that leaves room for one addition.</summary>
    internal bool TryRescale(int scale, out Int128 mantissa)
    {
        var shift = scale - Scale;
        var fits = IsFinite && shift < Powers.Length && Bits + BitsOf(Powers[shift]) <= SafeBits;
        mantissa = fits && shift > 0 ? _small * Powers[shift] : _small;
        return fits;
    }

    private static Numeric Infinite(int sign) => sign == 0 ? NaN : sign > 0 ? PositiveInfinity : NegativeInfinity;

    private static int BitsOf(Int128 number) => 128 - (int)Int128.LeadingZeroCount(Int128.Abs(number));

    private static T RoundedQuotient<T>(T dividend, T divisor) where T : IBinaryInteger<T>
    {
        var (quotient, remainder) = T.DivRem(dividend, divisor);
        if (T.Abs(remainder) < T.Abs(divisor) - T.Abs(remainder))
            return quotient;
        return T.IsNegative(dividend) == T.IsNegative(divisor) ? quotient + T.One : quotient - T.One;
    }

    private static int TrailingZeros<T>(T number, int limit) where T : IBinaryInteger<T>
    {
        var (ten, zeros) = (T.CreateTruncating(10), 0);
        for (; zeros < limit && T.IsZero(number % ten); zeros++)
            number /= ten;
        return zeros;
    }

    private BigInteger Rescale(int scale) => Mantissa * BigInteger.Pow(10, scale - Scale);

    private Numeric ToScale(int scale, bool round)
    {
        if (!IsFinite || scale == Scale)
            return this;
        if (scale > Scale)
            return TryRescale(scale, out var widened) ? FromScaled(widened, scale) : FromLarge(Rescale(scale), scale);
        var dropped = Scale - scale;
        if (_large is null && dropped < Powers.Length)
            return FromScaled(round ? RoundedQuotient(_small, Powers[dropped]) : _small / Powers[dropped], scale);
        var unit = BigInteger.Pow(10, dropped);
        return FromLarge(round ? RoundedQuotient(Mantissa, unit) : Mantissa / unit, scale);
    }

    /// <summary>The decimal digits of the mantissa.</summary>
    private int Digits()
    {
        if (_large is BigInteger large)
        {
            var guess = (int)Math.Round(BigInteger.Log10(BigInteger.Abs(large)));
            return BigInteger.Abs(large) >= BigInteger.Pow(10, guess) ? guess + 1 : guess;
        }
        var atLeast = Bits * 1233 >> 12;
        return Int128.Abs(_small) >= Powers[atLeast] ? atLeast + 1 : atLeast;
    }

    /// <summary>The first digit in base 10000, and the power of 10000 that it stands for.</summary>
    private (int Weight, int Digit) LeadingGroup()
    {
        if (Sign == 0)
            return (0, 0);
        var weight = (Digits() - Scale - 1) >> 2;
        var below = Scale + 4 * weight;
        var digit = below <= 0 ? _small * Powers[-below] : _large is null ? _small / Powers[below] : (Int128)(Mantissa / BigInteger.Pow(10, below));
        return (weight, Math.Abs((int)digit));
    }
}
