using System.Numerics;
using Ocs.Cells.Values;
using Ocs.Sql.Catalog;
using Ocs.Sql.Scalars;

namespace Ocs.Sql.Tests.Scalars;

/// <summary>Seeded values of every type: limits, ties, small ones that collide, and random ones of every size.</summary>
internal sealed class Samples(int seed)
{
    private static readonly double NaN = BitConverter.Int64BitsToDouble(0x7FF8000000000000);

    private static readonly string[] Pieces =
        ["a", "a", "b", "A", "I", "i", " ", " ", "%", "%", "_", "\\", "'", "\"", "é", "ß", "東", "\uFFFD", "😀", "😁", ",", "{"];

    private static readonly double[] Floats =
    [
        0, 0.5, 1.5, 2.5, 0.1, 1e-4, 1e-5, 1e6, 1e15, 1e23, 32767.5, 2147483647.5, 9223372036854775808.0, 1234565, 100000000000000.5,
        float.MaxValue, float.Epsilon, double.MaxValue, double.Epsilon, double.PositiveInfinity,
    ];

    private static readonly long[] Dates =
        [int.MinValue, int.MaxValue, -2451545, 2145031948, 106751982, 106751983, -730119, -730120, 2921939, 2921940, 0, -1, 30, 59, 8825, 7670, 9130];

    private readonly Random _random = new(seed);

    public static IReadOnlyList<SqlType> Types => [.. SqlType.BuiltIns, Oracle.Mood];

    public T Pick<T>(params T[] choices) => choices[_random.Next(choices.Length)];

    public Value[] Column(SqlType type, int rows) => [.. Enumerable.Range(0, rows).Select(_ => _random.Next(25) == 0 ? Value.Null : Next(type))];

    /// <summary>The text with a character dropped, doubled or replaced.</summary>
    public string Garble(string text)
    {
        var at = _random.Next(text.Length + 1);
        var result = text[..at] + Pick("", "0", "1", "3", "9", " ", "-", "+", ".", "e", ":", "Z") + text[Math.Min(at + _random.Next(2), text.Length)..];
        return CodePoints.HasPairs(text) ? text : result;
    }

    public Value Next(SqlType type) => type.Kind switch
    {
        TypeKind.Bool => Value.Of(Pick(true, false)),
        TypeKind.Int2 or TypeKind.Int4 or TypeKind.Int8 => Value.Of(Integer(8 * type.Length)),
        TypeKind.Float4 => Value.Of((float)Float(BitConverter.Int32BitsToSingle(_random.Next()))),
        TypeKind.Float8 => Value.Of(Float(BitConverter.Int64BitsToDouble(_random.NextInt64()))),
        TypeKind.Numeric => Value.OfObject(Number()),
        TypeKind.Date => Value.Of(Date()),
        TypeKind.Time => Value.Of(Pick(Calendar.Day, Time(), Time(), Time())),
        TypeKind.Timestamp or TypeKind.TimestampTz => Value.Of(Timestamp()),
        TypeKind.Interval => Value.OfObject(Span()),
        TypeKind.Uuid => Value.Of(new Guid((int)Integer(32), 0, (short)Pick(0, -1), new byte[8]).ToString()),
        TypeKind.Enum => Value.Of(Pick([.. type.Labels])),
        _ => Value.Of(string.Concat(Enumerable.Range(0, Pick(0, 1, 1, 2, 2, 3, 4, 7)).Select(_ => Pieces[_random.Next(Pick(3, 12, Pieces.Length))]))),
    };

    private long Integer(int bits)
    {
        var (max, any) = (long.MaxValue >> (64 - bits), _random.NextInt64(long.MinValue, long.MaxValue));
        return Pick(Pick(max, max - 1, -max, -max - 1), _random.Next(-2, 3), _random.Next(-8, 9), any >> (64 - bits), any >> _random.Next(64 - bits, 64));
    }

    private double Float(double any)
    {
        var number = Pick(1, -1)
            * Pick(Pick(Floats), any, _random.Next(4), _random.Next(100000) / 100.0, _random.NextDouble() * Math.Pow(10, _random.Next(-6, 22)));
        return double.IsNaN(number) || _random.Next(30) == 0 ? NaN : number;
    }

    private Numeric Number()
    {
        var digits = Pick(1, 2, 4, 5, 9, _random.Next(1, 22), _random.Next(36, 41), _random.Next(1, 70));
        var any = Enumerable.Range(0, digits).Aggregate(BigInteger.Zero, (sum, _) => sum * 10 + Pick(0, 5, 9, _random.Next(10), _random.Next(10)));
        var edge = Pick(BigInteger.Pow(10, digits), BigInteger.One << Pick(15, 31, 53, 63, 64, 125, 126, 127, 128)) + Pick(-1, 0, 1);
        return _random.Next(15) == 0
            ? Pick(Numeric.NaN, Numeric.PositiveInfinity, Numeric.NegativeInfinity, Numeric.FromLarge(any, Pick(-400, 400, 1100)))
            : Numeric.FromLarge(Pick(1, -1) * Pick(any, any, edge, Pick(0, 5, 50, 500)), Pick(0, 0, 1, 2, 2, _random.Next(8), _random.Next(45)));
    }

    private long Date() =>
        Pick(Pick(Dates), _random.Next(8765, 8768), _random.Next(-15000, 15000), _random.Next(-15000, 15000), _random.Next(-900000, 3000000));

    private long Time()
    {
        var any = _random.NextInt64(Calendar.Day);
        return any - any % Pick(1, 1, 1000, Calendar.Second, Calendar.Hour, Calendar.Day, Calendar.Day);
    }

    private long Timestamp()
    {
        var date = Date();
        return Calendar.IsInfiniteDate(date) ? Calendar.Midnight(date) : Math.Min(date, 106751982) * Calendar.Day + Time();
    }

    // The months stay off their limits, where the infinities of PostgreSQL 17 are.
    private Interval Span() => _random.Next(6) == 0
        ? new((int)Integer(31), (int)Integer(32), Math.Max(Integer(64), -long.MaxValue))
        : new(Pick(0, 0, 1, _random.Next(-30, 30)), Pick(0, 1, 30, _random.Next(-400, 400)), Pick(0, Calendar.Day, Time(), -Time()));
}
