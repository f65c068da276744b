using System.Buffers.Binary;
using System.Numerics;
using Apache.Arrow.Compression;
using Apache.Arrow.Ipc;
using Ocs.Cells;
using Ocs.Cells.Values;
using Ocs.Lattice.Views;
using Ocs.Sql.Catalog;
using Ocs.Sql.Scalars;
using Ocs.Sql.Stars;
using Ocs.Sql.Tests.Evaluation;
using Ocs.Sql.Views;

namespace Ocs.Sql.Tests.Views;

public class ViewCodecTests
{
    private static readonly Term Star = new("star");

    private static readonly Numeric[] OddNumerics =
    [
        Numeric.NaN, Numeric.PositiveInfinity, Numeric.NegativeInfinity, Numeric.Zero, Numeric.FromScaled(0, 7), Numeric.FromScaled(50, 0),
        Numeric.FromScaled(500, 1), Numeric.FromScaled(-1, 16383), Numeric.FromScaled(Int128.MinValue, 3), Numeric.FromLarge(BigInteger.Pow(7, 900), 40),
    ];

    private static readonly double[] OddFloats = [0.0, -0.0, double.NaN, double.NegativeInfinity, double.Epsilon];

    [Fact]
    public void Random_views_come_back_identical()
    {
        for (var seed = 0; seed < 300; seed++)
        {
            var random = new Random(seed);
            var view = RandomView(random, seed % 100 == 99 ? 140_000 : seed % 10 == 0 ? random.Next(5000) : random.Next(40));
            AssertSame(view, Read(ViewCodec.Write(view)));
        }
    }

    [Fact]
    public void Only_the_members_in_use_are_written()
    {
        var members = Dictionary(Enumerable.Range(0, 200_000).Select(i => Value.Of($"customer {i}")));
        var view = ViewOf([CodeColumn.From([199_999, 7, 7, 70_000, 0], members.Count)], [members], [MeasureColumn.From(Fold.Sum, [1L, 2, 3, 4, 5])]);
        var bytes = ViewCodec.Write(view);
        AssertSame(view, Read(bytes));
        Assert.Equal(4, Read(bytes).Members[0].Count);
        Assert.InRange(bytes.Length, 0, 2000);
    }

    [Fact]
    public void A_sorted_view_is_compressed_and_keeps_an_index_of_its_blocks()
    {
        var codes = CodeColumn.From([.. Enumerable.Range(0, 100_000).Select(i => i % 50)], 50);
        var view = ViewOf([codes], [Dictionary(Enumerable.Range(0, 50).Select(i => Value.Of(i)))], [MeasureColumn.From(Fold.Sum, new long[100_000])]);
        view = new(view.Key, CellSorter.Sort(view.Cells, [new(0, null, 50)], long.MaxValue), view.Members, view.Measures);
        var bytes = ViewCodec.Write(view);
        Assert.InRange(bytes.Length, 0, view.Cells.Bytes / 10);
        Assert.Equal(view.Cells.Bytes, Read(bytes).Cells.Bytes);
        Assert.True(view.Cells.Bytes > codes.Bytes);
    }

    [Fact]
    public void Any_Arrow_reader_can_read_the_cells()
    {
        using var reader = new ArrowStreamReader(ViewCodec.Write(RandomView(new(1), 30_000)), new CompressionCodecFactory());
        Assert.Equal(30_000, reader.ReadNextRecordBatch().Length);
        Assert.Null(reader.ReadNextRecordBatch());
    }

    [Fact]
    public void Any_changed_or_missing_byte_is_refused()
    {
        var bytes = ViewCodec.Write(RandomView(new(3), 20));
        for (var i = 0; i < bytes.Length; i++)
        {
            byte[] changed = [.. bytes];
            changed[i] ^= (byte)(1 << (i % 8));
            Assert.Throws<InvalidDataException>(() => Read(changed));
            Assert.Throws<InvalidDataException>(() => Read(bytes[..i]));
        }
    }

    [Fact]
    public void Damage_under_a_good_checksum_never_yields_cells_that_the_kernel_cannot_trust()
    {
        var refused = 0;
        for (var seed = 0; seed < 1500; seed++)
        {
            var random = new Random(seed);
            var bytes = ViewCodec.Write(RandomView(random, seed % 50 == 0 ? 5000 : 12));
            bytes[random.Next(bytes.Length)] ^= (byte)(1 << random.Next(8));
            try
            {
                var view = Read(Resealed(bytes), 1 << 20);
                foreach (var (column, members) in view.Cells.Attributes.Zip(view.Members))
                    Assert.DoesNotContain(Enumerable.Range(0, column.Count), cell => (uint)column[cell] >= members.Count);
                Assert.All(view.Measures.Values.SelectMany(stored => stored.Columns), column => Assert.InRange(column, 0, view.Cells.Measures.Count - 1));
            }
            catch (InvalidDataException)
            {
                refused++;
            }
        }
        Assert.InRange(refused, 250, 1500);
    }

    [Fact]
    public void A_measure_outside_its_stated_range_is_refused()
    {
        var bytes = ViewCodec.Write(ViewOf([], [], [MeasureColumn.From(Fold.Sum, [10L, 90])]));
        "Sum 10 80"u8.CopyTo(bytes.AsSpan(bytes.AsSpan().IndexOf("Sum 10 90"u8)));
        Assert.Contains("outside its range", Assert.Throws<InvalidDataException>(() => Read(Resealed(bytes))).Message);
    }

    [Fact]
    public void Another_version_star_or_type_an_unknown_term_and_too_many_bytes_are_refused()
    {
        var number = new ExprTerm(Trees.Column(0, SqlType.Int4), SessionSettings.Default);
        var view = ViewOf([CodeColumn.From([0], 1)], [Dictionary([Value.Of("one")])], []);
        var bytes = ViewCodec.Write(new(view.Key with { Attributes = [number] }, view.Cells, view.Members, view.Measures));
        Refused("do not fit", () => ViewCodec.Read(bytes, id => id == number.Id ? number : new Term(id), Star, long.MaxValue));
        Refused("unknown attribute", () => ViewCodec.Read(bytes, _ => null, Star, long.MaxValue));
        Refused("not of other", () => ViewCodec.Read(bytes, id => new(id), new("other"), long.MaxValue));

        var large = ViewCodec.Write(RandomView(new(1), 30_000));
        Assert.Equal(30_000, Read(large, Read(large).Bytes).Cells.Count);
        Refused("allowed", () => Read(large, Read(large).Bytes - 1));
        Refused("allowed", () => Read(large, 100));
        bytes[^8] = 2;
        Refused("format 2", () => Read(Resealed(bytes)));

        static void Refused(string why, Func<View> read) => Assert.Contains(why, Assert.Throws<InvalidDataException>(read).Message);
    }

    private static View Read(byte[] bytes, long maxBytes = long.MaxValue) => ViewCodec.Read(bytes, id => new Term(id), Star, maxBytes);

    private static byte[] Resealed(byte[] bytes)
    {
        BinaryPrimitives.WriteUInt32LittleEndian(bytes.AsSpan(^4), ~bytes[..^4].Aggregate(uint.MaxValue, BitOperations.Crc32C));
        return bytes;
    }

    private static void AssertSame(View expected, View actual)
    {
        Assert.Equal(expected.Key, actual.Key);
        Assert.Equal(expected.Measures.ToDictionary(), actual.Measures.ToDictionary());
        Assert.Equal(expected.Cells.Count, actual.Cells.Count);
        var cells = Enumerable.Range(0, expected.Cells.Count);
        for (var i = 0; i < expected.Members.Count; i++)
        {
            var members = cells.Select(cell => expected.Members[i][expected.Cells.Attributes[i][cell]]).ToList();
            Assert.True(members.SequenceEqual(cells.Select(cell => actual.Members[i][actual.Cells.Attributes[i][cell]])));
            Assert.Equal(members.Distinct().Count(), actual.Members[i].Count);
        }
        Assert.Equal(expected.Cells.Measures.Select(column => column.Fold), actual.Cells.Measures.Select(column => column.Fold));
        Assert.Equal(expected.Cells.Measures.Distinct().Count(), actual.Cells.Measures.Distinct().Count());
        foreach (var (before, after) in expected.Cells.Measures.Zip(actual.Cells.Measures))
            Assert.True(cells.All(cell => before.IntegerAt(cell) == after.IntegerAt(cell)));
    }

    private static View ViewOf(CodeColumn[] codes, ValueDictionary[] members, MeasureColumn[] measures, int? count = null)
    {
        var stored = measures.Select((_, i) => (new Term($"sum {i}"), new StoredMeasure(i, i - 1, 2 * i))).ToDictionary();
        var key = new ViewKey(Star, [.. codes.Select((_, i) => new Term($"größe {i}"))], [.. stored.Keys, new Term("Summable:x")], [new Term("year = '1997'")]);
        return new(key, new(count ?? codes.FirstOrDefault()?.Count ?? measures[0].Count, codes, measures), members, stored);
    }

    private static View RandomView(Random random, int count)
    {
        var members = Enumerable.Range(0, random.Next(4)).Select(_ => RandomMembers(random, count)).ToArray();
        var codes = members.Select(all => CodeColumn.From([.. Enumerable.Range(0, count).Select(_ => random.Next(all.Count))], all.Count));
        var measures = Enumerable.Range(0, random.Next(4)).Select(_ => RandomMeasure(random, count)).ToList();
        return ViewOf([.. codes], members, [.. measures, .. measures.Take(random.Next(2))], count);
    }

    private static MeasureColumn RandomMeasure(Random random, int count)
    {
        var (fold, shift) = ((Fold)random.Next(4), random.GetItems([0, 40, 70, 100, 115, 122, 127, 128], 1)[0]);
        return fold == Fold.FloatSum
            ? MeasureColumn.From([.. Enumerable.Range(0, count).Select(_ => random.Next(3) == 0 ? OddFloats[random.Next(5)] : random.NextDouble())])
            : MeasureColumn.From(fold, Enumerable.Range(0, count).Select(_ => shift == 128 ? 7 : RandomWide(random) >> shift).ToArray());
    }

    private static Int128 RandomWide(Random random) => new((ulong)random.NextInt64(long.MinValue, long.MaxValue), (ulong)random.NextInt64());

    private static ValueDictionary RandomMembers(Random random, int cells)
    {
        var kind = random.Next(6);
        var count = cells > 100_000 ? 90_000 : random.GetItems([1, 2, 9, 300, 2000], 1)[0];
        return Dictionary(Enumerable.Range(0, count).Select(_ => random.Next(8) == 0 ? Value.Null : kind switch
        {
            0 => Value.Of(random.NextInt64(long.MinValue, long.MaxValue)),
            1 => Value.Of(OddFloats[random.Next(OddFloats.Length)]),
            2 => Value.Of(string.Concat(random.GetItems(["a", " ", "é", "漢", "😀", "\uFEFF"], random.Next(9)))),
            3 => Value.OfObject(OddNumerics[random.Next(OddNumerics.Length)]),
            4 => Value.OfObject(Numeric.FromScaled(RandomWide(random) >> random.Next(128), random.Next(50))),
            _ => Value.OfObject(new Interval(random.Next(-9, 9), random.Next(int.MinValue, int.MaxValue), random.NextInt64(long.MinValue, long.MaxValue))),
        }));
    }

    private static ValueDictionary Dictionary(IEnumerable<Value> values)
    {
        var dictionary = new ValueDictionary();
        foreach (var value in values)
            dictionary.Add(value);
        return dictionary;
    }
}
