using Ocs.Cells.Values;
using Ocs.Sql.Catalog;
using Ocs.Sql.Results;
using Ocs.Sql.Scalars;

namespace Ocs.Sql.Tests.Scalars;

public class FormatTests
{
    private readonly Samples _samples = new(21);
    private readonly CountingWarehouse _warehouse = new();

    [Fact]
    public async Task Every_type_is_sent_as_PostgreSQL_sends_it_without_asking()
    {
        foreach (var type in Samples.Types)
            await CheckAsync(type, _samples.Column(type, 1500), Oracle.Utc);
        Assert.Equal(0, _warehouse.Calls);
    }

    [Theory]
    [InlineData("America/St_Johns", "German, DMY", "sql_standard", "0")]
    [InlineData("Asia/Kathmandu", "ISO, YMD", "iso_8601", "3")]
    [InlineData("UTC", "Postgres, MDY", "postgres_verbose", "-3")]
    [InlineData("<+02>-02", "SQL, DMY", "postgres", "1")]
    [InlineData("Etc/GMT", "ISO, DMY", "postgres", "2")]
    public async Task Every_type_is_sent_as_the_settings_say(string zone, string dates, string intervals, string digits)
    {
        foreach (var type in Samples.Types)
            await CheckAsync(type, _samples.Column(type, 100), new([zone, dates, intervals, digits, "Default", "C", "C", "C"]));
    }

    [Fact]
    public async Task Floats_print_with_the_digits_of_PostgreSQL_around_powers_of_two_and_ten()
    {
        double[] powers = [.. Enumerable.Range(-1074, 2098).Select(n => Math.ScaleB(1, n)), .. Enumerable.Range(-300, 600).Select(n => Math.Pow(10, n))];
        await CheckAsync(SqlType.Float8, [.. powers.SelectMany(x => new[] { Math.BitDecrement(x), x, Math.BitIncrement(x) }).Select(Value.Of)], Oracle.Utc);
        var singles = powers.Select(x => (float)x).Distinct().SelectMany(x => new[] { MathF.BitDecrement(x), x, MathF.BitIncrement(x) });
        await CheckAsync(SqlType.Float4, [.. singles.Select(x => Value.Of(x))], Oracle.Utc);

        // A few bits after the point make two shortest spellings equally near.
        await CheckAsync(SqlType.Float4, [.. Enumerable.Range(0, 2000).Select(n => Value.Of((float)(Math.ScaleB(1, 15 + n % 12) + n / 16.0)))], Oracle.Utc);
        await CheckAsync(SqlType.Float8, [.. Enumerable.Range(0, 2000).Select(n => Value.Of(Math.ScaleB(1, 44 + n % 12) + n / 16.0))], Oracle.Utc);
    }

    [Fact]
    public void Scaled_reading_agrees_with_the_value_and_allocates_nothing()
    {
        Value[] values = [.. _samples.Column(SqlType.Numeric, 2000).Where(value => !value.IsNull)];
        var sent = Oracle.Evaluate("a", SqlType.Numeric, [SqlType.Numeric], [values], Oracle.Utc)
            .ConvertAll(outcome => Convert.FromHexString(outcome.Binary));
        foreach (var (number, bytes) in values.Select(value => value.As<Numeric>()).Zip(sent))
        {
            var fits = number.IsFinite && System.Numerics.BigInteger.Abs(number.Mantissa) < Numeric.PowerOfTen(38);
            Assert.Equal(fits, Numeric.TryReadScaled(bytes, out var mantissa, out var scale));
            Assert.True(!fits || number.Equals(Numeric.FromScaled(mantissa, scale)));
        }
        var before = GC.GetAllocatedBytesForCurrentThread();
        foreach (var bytes in sent)
            Numeric.TryReadScaled(bytes, out _, out _);
        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
    }

    [Fact]
    public void Damaged_binary_values_are_read_or_refused_as_PostgreSQL_does()
    {
        var random = new Random(22);
        foreach (var type in Samples.Types.Where(type => !type.IsFloat))
        {
            byte[][] fields = [.. Enumerable.Range(0, type.Kind == TypeKind.Numeric ? 200 : 30).Select(_ => Damage(Oracle.Hex(type, _samples.Next(type))))];
            var expected = Oracle.Receive(type, fields);
            Assert.Equal(expected, fields.Select(field => Reread(type, field)));
            Assert.Contains(null, expected);
        }

        byte[] Damage(string hex)
        {
            var bytes = Convert.FromHexString(hex);
            if (bytes.Length == 0 || random.Next(5) == 0)
                Array.Resize(ref bytes, Math.Max(bytes.Length + random.Next(-1, 2), 0));
            else
                bytes[random.Next(bytes.Length)] = _samples.Pick<byte>(0, 1, 0x27, 0x7F, 0x80, 0xC0, 0xED, 0xFF);
            return bytes;
        }

        static string Reread(SqlType type, byte[] field)
        {
            try
            {
                return Oracle.Hex(type, BinaryFormat.Read(type, field));
            }
            catch (RelayException)
            {
                return null;
            }
        }
    }

    [Fact]
    public async Task Rows_are_framed_as_in_a_binary_copy()
    {
        using var connection = Oracle.Source.OpenConnection();
        using var copied = new MemoryStream();
        using (var copy = connection.BeginRawBinaryCopy("COPY (VALUES (7, '1.50', 'é'), (NULL, NULL, '')) TO STDOUT (FORMAT binary)"))
            copy.CopyTo(copied);
        SqlType[] types = [SqlType.Int4, SqlType.Numeric, SqlType.Text];
        Value[][] columns = [[Value.Of(7), Value.Null], [Value.OfObject(Numeric.FromScaled(150, 2)), Value.Null], [Value.Of("é"), Value.Of("")]];

        var rows = await RowEncoder.EncodeAsync(types, columns, 2, [true, false, false], _warehouse.NewEvaluator());

        Assert.Equal(copied.ToArray()[19..^2], (byte[])[.. rows[0], .. rows[1]]);
        await Assert.ThrowsAsync<RelayException>(async () => await RowEncoder.EncodeAsync(types, columns, 2, [true, false], _warehouse.NewEvaluator()));
    }

    /// <summary>PostgreSQL reads OCS's portable spelling, so its binary form proves that spelling too.</summary>
    private async Task CheckAsync(SqlType type, Value[] values, SessionSettings settings)
    {
        var expected = Oracle.Evaluate("a", type, [type], [values], settings);
        Assert.Equal(expected, await Oracle.EncodeAsync(type, values, _warehouse.NewEvaluator(settings)));
        Assert.Equal(values, expected.Select(
            outcome => outcome.Binary is null ? Value.Null : BinaryFormat.Read(type, Convert.FromHexString(outcome.Binary))));
    }
}
