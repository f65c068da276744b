using System.Buffers.Binary;
using System.Runtime.CompilerServices;

namespace Ocs.Warehouses.Loads;

/// <summary>A run of COPY rows, indexed so that each column can be decoded in a loop of its own.</summary>
internal readonly ref struct FieldRun
{
    private readonly ReadOnlySpan<byte> _data;
    private readonly Span<int> _starts;

    /// <param name="scratch">Room for one number for each field of each row.</param>
    public FieldRun(ReadOnlySpan<byte> data, int rows, int fields, Span<int> scratch)
    {
        _data = data;
        _starts = scratch;
        Rows = rows;
        for (int row = 0, at = 0; row < rows; row++)
        {
            at += 2;
            for (var field = 0; field < fields; field++)
            {
                scratch[field * rows + row] = at;
                at += 4 + Math.Max(BinaryPrimitives.ReadInt32BigEndian(data[at..]), 0);
            }
        }
    }

    public int Rows { get; }

    /// <summary>An int2, int4 or int8, or a date or time that is stored as one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static long Integer(ReadOnlySpan<byte> bytes) => bytes.Length switch
    {
        4 => BinaryPrimitives.ReadInt32BigEndian(bytes),
        8 => BinaryPrimitives.ReadInt64BigEndian(bytes),
        _ => BinaryPrimitives.ReadInt16BigEndian(bytes),
    };

    /// <summary>False for NULL.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryGet(int field, int row, out ReadOnlySpan<byte> bytes)
    {
        var rest = _data[_starts[field * Rows + row]..];
        return CopyReader.TakeField(ref rest, out bytes);
    }
}
