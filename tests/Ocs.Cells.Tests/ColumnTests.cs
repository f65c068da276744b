namespace Ocs.Cells.Tests;

public class ColumnTests
{
    [Theory]
    [InlineData(1, 0)]
    [InlineData(2, 1)]
    [InlineData(256, 1)]
    [InlineData(257, 2)]
    [InlineData(65_536, 2)]
    [InlineData(65_537, 4)]
    [InlineData(int.MaxValue, 4)]
    public void Codes_are_as_narrow_as_their_cardinality_allows(int cardinality, int width)
    {
        var column = CodeColumn.From([cardinality - 1, 0], cardinality);
        Assert.Equal((cardinality - 1, 0, 2L * width), (column[0], column[1], column.Bytes));
    }

    [Theory]
    [InlineData(0, 0)]
    [InlineData(8, 1)]
    [InlineData(9, 2)]
    [InlineData(16, 2)]
    [InlineData(17, 4)]
    [InlineData(32, 4)]
    [InlineData(33, 8)]
    [InlineData(64, 8)]
    [InlineData(65, 16)]
    public void Measures_are_as_narrow_as_their_spread_allows(int spreadBits, int width)
    {
        foreach (var least in new[] { Int128.MinValue, long.MinValue, -1, Int128.One << 100 })
        {
            var greatest = least + ((Int128.One << spreadBits) - 1);
            var column = MeasureColumn.From(Fold.Sum, [greatest, least]);
            Assert.Equal((greatest, least, 2L * width), (column.IntegerAt(0), column.IntegerAt(1), column.Bytes));
        }
    }

    [Fact]
    public void Floats_keep_every_bit()
    {
        double[] values = [-0.0, 0.0, double.NaN, double.NegativeInfinity, double.Epsilon, -1.5, double.MaxValue];
        var column = MeasureColumn.From(values);
        Assert.Equal(values.Select(BitConverter.DoubleToInt64Bits), values.Select((_, cell) => BitConverter.DoubleToInt64Bits(column.FloatAt(cell))));
    }

    [Theory]
    [InlineData(-1, 5)]
    [InlineData(5, 5)]
    [InlineData(0, 0)]
    public void A_code_outside_the_cardinality_is_refused(int code, int cardinality) =>
        Assert.Throws<ArgumentException>(() => CodeColumn.From([code], cardinality));

    [Fact]
    public void A_column_that_appears_twice_is_counted_once()
    {
        var (codes, values) = (CodeColumn.From([0, 1], 2), MeasureColumn.From(Fold.Sum, [0L, 1000L]));
        Assert.Equal(codes.Bytes + values.Bytes, new CellSet(2, [codes, codes], [values, values]).Bytes);
    }

    [Fact]
    public void Columns_of_another_length_are_refused() => Assert.Throws<ArgumentOutOfRangeException>(() => new CellSet(3, [CodeColumn.From([0, 1], 2)], []));
}
