using Apache.Arrow.Compression;
using Apache.Arrow.Types;

namespace Ocs.Cells.Arrow;

/// <summary>
/// What the writer and the reader agree on. An Arrow IPC stream has a dictionary-encoded field for each attribute, then a field for each
/// distinct measure column, which holds the distances from its least value just as memory does. A <see cref="Seal"/> follows.
/// </summary>
internal static class Layout
{
    /// <summary>In the schema's metadata: the number of cells, then for each measure the distinct column that holds it.</summary>
    public const string Shape = "cells";

    /// <summary>In a measure field's metadata: its fold, least and greatest.</summary>
    public const string Range = "range";

    /// <summary>In an attribute field's metadata: the cells were sorted by it.</summary>
    public const string Sorted = "sorted";

    /// <summary>Keeps a batch's buffers in the processor's cache between compression and copying.</summary>
    public const int BatchCells = 1 << 16;

    public static CompressionCodecFactory Codecs { get; } = new();

    private static FixedSizeBinaryType Wide { get; } = new(16);

    public static IArrowType TypeOf(int width) => width switch
    {
        0 => NullType.Default,
        1 => UInt8Type.Default,
        2 => UInt16Type.Default,
        4 => UInt32Type.Default,
        8 => UInt64Type.Default,
        _ => Wide,
    };

    public static int WidthOf(IArrowType type) => type switch
    {
        NullType => 0,
        UInt8Type => 1,
        UInt16Type => 2,
        UInt32Type => 4,
        UInt64Type => 8,
        FixedSizeBinaryType { ByteWidth: 16 } => 16,
        _ => throw new InvalidDataException($"a column cannot be of type {type.Name}"),
    };
}
