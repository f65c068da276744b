using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Ocs.Cells.Storage;
using Ocs.Cells.Vectors;

namespace Ocs.Cells.Building;

/// <summary>
/// A column of integers that is appended to and updated. It is as narrow as its values so far allow, and lives in small segments,
/// so that neither growing nor widening ever holds two copies of it.
/// </summary>
internal sealed class GrowingColumn(MemoryBudget budget)
{
    public const int SegmentCells = 1 << SegmentShift;

    private const int SegmentShift = 12;
    private const int ChunkCells = 512;

    // Values from the floor to the ceiling fit. Each is stored as its distance from the floor.
    private Int128 _floor, _ceiling;
    private int _width;
    private byte[][] _segments = [];

    public int Count { get; private set; }

    /// <summary>Whether every value is known to fit in 64 bits.</summary>
    public bool IsLong => _floor >= long.MinValue && _ceiling <= long.MaxValue;

    private int SegmentCount => _width == 0 ? 0 : (Count + SegmentCells - 1) >> SegmentShift;

    public Int128 this[int cell]
    {
        get => _width == 0 ? _floor : _floor + Integers.UnpackOne<Int128>(From(cell), _width);
        set
        {
            Admit(value, value);
            if (_width > 0)
                Integers.Pack([value], _floor, From(cell), _width);
        }
    }

    public static GrowingColumn Zeros(int count, MemoryBudget budget) => new(budget) { Count = count };

    public void Append<T>(ReadOnlySpan<T> values) where T : unmanaged, IBinaryInteger<T>
    {
        if (values.IsEmpty)
            return;
        var (least, greatest) = Integers.Range(values);
        if (Count == 0)
            _floor = _ceiling = Int128.CreateTruncating(least);
        Admit(Int128.CreateTruncating(least), Int128.CreateTruncating(greatest));
        if (_width <= Unsafe.SizeOf<T>())
        {
            Write(values);
            return;
        }
        // A distance from the floor would not fit in T.
        foreach (var value in values)
            Write([Int128.CreateTruncating(value)]);
    }

    /// <summary>Reads consecutive cells of one segment, whose values must fit in <typeparamref name="T"/>.</summary>
    public void Read<T>(int firstCell, Span<T> values) where T : unmanaged, IBinaryInteger<T> =>
        Integers.Unpack(_width == 0 ? [] : From(firstCell), _width, T.CreateTruncating(_floor), values);

    /// <summary>For a column of codes: marks each of the cells whose code is not that of the row beside it.</summary>
    public void MarkDifferent(ReadOnlySpan<int> cells, ReadOnlySpan<int> rows, ReadOnlySpan<int> codes, Span<int> differences)
    {
        switch (_width)
        {
            case 0:
                for (var i = 0; i < cells.Length; i++)
                    differences[i] |= codes[rows[i]] ^ (int)_floor;
                break;
            case 1: MarkDifferent<byte>(cells, rows, codes, differences); break;
            case 2: MarkDifferent<ushort>(cells, rows, codes, differences); break;
            default: MarkDifferent<uint>(cells, rows, codes, differences); break;
        }
    }

    /// <summary>Folds each row's value into the cell beside it, until a result does not fit. Returns how many it did.</summary>
    public int FoldWhileFits<TFold>(ReadOnlySpan<int> cells, ReadOnlySpan<int> rows, ReadOnlySpan<long> values) where TFold : IFold<long> => _width switch
    {
        1 => FoldWhileFits<TFold, byte>(cells, rows, values),
        2 => FoldWhileFits<TFold, ushort>(cells, rows, values),
        4 => FoldWhileFits<TFold, uint>(cells, rows, values),
        8 => FoldWhileFits<TFold, ulong>(cells, rows, values),
        _ => 0,
    };

    public GrowingColumn Clone()
    {
        var segments = new byte[_segments.Length][];
        for (var i = 0; i < SegmentCount; i++)
            _segments[i].CopyTo(segments[i] = budget.Allocate<byte>(SegmentCells * _width), 0);
        return new(budget) { _floor = _floor, _ceiling = _ceiling, _width = _width, _segments = segments, Count = Count };
    }

    public void Release()
    {
        for (var i = 0; i < SegmentCount; i++)
            budget.Release(ref _segments[i]);
        (_segments, _width, Count) = ([], 0, 0);
    }

    /// <summary>The narrowest range of a whole number of bytes that holds both: from zero if possible, and otherwise around it.</summary>
    private static (Int128 Floor, Int128 Ceiling, int Width) RangeFor(Int128 least, Int128 greatest)
    {
        for (var width = 1; width <= 8; width *= 2)
        {
            var size = Int128.One << (8 * width);
            var floor = least >= 0 && width < 8 ? 0 : -(size >> 1);
            if (least >= floor && greatest < floor + size)
                return (floor, floor + size - 1, width);
        }
        return (Int128.MinValue, Int128.MaxValue, 16);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ref T At<T>(byte[][] segments, int cell) where T : unmanaged =>
        ref Unsafe.Add(ref Unsafe.As<byte, T>(ref MemoryMarshal.GetArrayDataReference(segments[cell >> SegmentShift])), cell & (SegmentCells - 1));

    /// <summary>A loop this short keeps far more cache misses in flight than the one that does the work.</summary>
    [MethodImpl(Compilation.HotLoop)]
    private static unsafe void PrefetchCells<T>(byte[][] segments, ReadOnlySpan<int> cells) where T : unmanaged
    {
        foreach (var cell in cells)
            Prefetch.At(Unsafe.AsPointer(ref At<T>(segments, cell)));
    }

    private Span<byte> From(int cell) => _segments[cell >> SegmentShift].AsSpan((cell & (SegmentCells - 1)) * _width);

    private void Admit(Int128 least, Int128 greatest)
    {
        if (least < _floor || greatest > _ceiling)
            Widen(RangeFor(Int128.Min(least, _floor), Int128.Max(greatest, _ceiling)));
    }

    private void Widen((Int128 Floor, Int128 Ceiling, int Width) range)
    {
        var segments = (Count + SegmentCells - 1) >> SegmentShift;
        Array.Resize(ref _segments, Math.Max(_segments.Length, segments));
        Span<Int128> values = stackalloc Int128[ChunkCells];
        for (var i = 0; i < segments; i++)
        {
            var widened = budget.Allocate<byte>(SegmentCells * range.Width);
            for (var first = 0; first < SegmentCells; first += ChunkCells)
            {
                Read(i * SegmentCells + first, values);
                Integers.Pack<Int128>(values, range.Floor, widened.AsSpan(first * range.Width), range.Width);
            }
            if (_width > 0)
                budget.Release(ref _segments[i]);
            _segments[i] = widened;
        }
        (_floor, _ceiling, _width) = range;
    }

    private void Write<T>(ReadOnlySpan<T> values) where T : unmanaged, IBinaryInteger<T>
    {
        if (values.Length > int.MaxValue - SegmentCells - Count)
            throw new CellBudgetException((long)Count + values.Length, Count);
        if (_width == 0)
            Count += values.Length;
        while (_width > 0 && !values.IsEmpty)
        {
            var (segment, used) = (Count >> SegmentShift, Count & (SegmentCells - 1));
            if (segment >= _segments.Length)
                Array.Resize(ref _segments, 2 * segment + 1);
            if (used == 0)
                _segments[segment] = budget.Allocate<byte>(SegmentCells * _width);
            var count = Math.Min(values.Length, SegmentCells - used);
            Integers.Pack(values[..count], T.CreateTruncating(_floor), From(Count), _width);
            Count += count;
            values = values[count..];
        }
    }

    [MethodImpl(Compilation.HotLoop)]
    private void MarkDifferent<T>(ReadOnlySpan<int> cells, ReadOnlySpan<int> rows, ReadOnlySpan<int> codes, Span<int> differences)
        where T : unmanaged, IBinaryInteger<T>
    {
        var (segments, floor) = (_segments, (int)_floor);
        PrefetchCells<T>(segments, cells);
        for (var i = 0; i < cells.Length; i++)
            differences[i] |= codes[rows[i]] ^ (floor + int.CreateTruncating(At<T>(segments, cells[i])));
    }

    [MethodImpl(Compilation.HotLoop)]
    private int FoldWhileFits<TFold, T>(ReadOnlySpan<int> cells, ReadOnlySpan<int> rows, ReadOnlySpan<long> values)
        where TFold : IFold<long> where T : unmanaged, IBinaryInteger<T>
    {
        var (segments, floor, ceiling) = (_segments, (long)_floor, (long)_ceiling);
        PrefetchCells<T>(segments, cells);
        for (var i = 0; i < cells.Length; i++)
        {
            ref var stored = ref At<T>(segments, cells[i]);
            var (total, value) = (floor + long.CreateTruncating(stored), values[rows[i]]);
            var result = TFold.Combine(total, value);
            var wrapped = typeof(TFold) == typeof(LongSum) && ((total ^ result) & (value ^ result)) < 0;
            if (wrapped || result < floor || result > ceiling)
                return i;
            stored = T.CreateTruncating(result - floor);
        }
        return cells.Length;
    }
}
