using System.Numerics;
using System.Runtime.CompilerServices;
using Ocs.Cells.Storage;
using Ocs.Cells.Vectors;

namespace Ocs.Cells.Scanning;

/// <summary>A filter that keeps some of a column's members and drops others, ready to test blocks and cells.</summary>
internal sealed unsafe class CodeFilter
{
    private readonly PackedArray _codes;
    private readonly bool[] _keeps;
    private readonly VectorPath _path;
    private readonly byte[]? _bits;
    private readonly int _bitsLength;
    private readonly BlockIndex? _blocks;
    private readonly ulong[] _keptClasses = [], _droppedClasses = [];

    public CodeFilter(CodeColumn column, bool[] keeps, int keptMembers, VectorPath path)
    {
        (_codes, _keeps, _path, _blocks) = (column.Codes, keeps, path, column.Blocks);
        KeptShare = (double)keptMembers / column.Cardinality;
        var members = keeps.AsSpan(0, column.Cardinality);
        _bitsLength = (members.Length + 7) / 8;
        if (TableLookUp.Pays(path, _codes.Width, _bitsLength) && _codes.Count >= TableLookUp.Stride)
        {
            _bits = new byte[TableLookUp.Padded(_bitsLength)];
            Masks.FromFlags(members, _bits);
        }
        if (_blocks is not null)
            (_keptClasses, _droppedClasses) = _blocks.Classify(members);
    }

    /// <summary>The share of the members that pass, as a guess at the share of the cells.</summary>
    public double KeptShare { get; }

    public bool CanMask => _bits is not null;

    /// <summary>Whether to run this filter first: vector filters lead, and among equals the one that leaves less to do.</summary>
    public bool Precedes(CodeFilter other) => CanMask != other.CanMask ? CanMask : KeptShare < other.KeptShare;

    public bool DropsAllOf(int block) => _blocks is not null && !_blocks.HasAny(block, _keptClasses);

    public bool KeepsAllOf(int block) => _blocks is not null && !_blocks.HasAny(block, _droppedClasses);

    /// <summary>Clears the bits of the cells that fail, and those past <paramref name="count"/> in the last word. Returns how many are left.</summary>
    [MethodImpl(Compilation.HotLoop)]
    public int Mask(int first, int count, ulong* masks)
    {
        var whole = count & -TableLookUp.Stride;
        fixed (byte* codes = _codes.Slice(first, count), bits = _bits)
        {
            var kept = _codes.Width == 1
                ? TableLookUp.Filter(_path, bits, _bitsLength, codes, whole, masks)
                : TableLookUp.Filter(_path, bits, _bitsLength, (ushort*)codes, whole, masks);
            if (whole == count)
                return kept;
            ulong last = 0;
            for (var i = whole; i < count; i++)
                last |= (ulong)Unsafe.BitCast<bool, byte>(_keeps[_codes.Width == 1 ? codes[i] : ((ushort*)codes)[i]]) << i;
            return kept + BitOperations.PopCount(masks[whole / TableLookUp.Stride] &= last);
        }
    }

    /// <summary>Copies the candidates that pass to <paramref name="passed"/>, which may be the same list, and returns their number.</summary>
    public int Refine(int first, ushort* candidates, int count, ushort* passed)
    {
        fixed (byte* codes = &_codes.Data[first * _codes.Width])
        fixed (bool* keeps = _keeps)
        {
            return _codes.Width switch
            {
                1 => Refine(codes, (byte*)keeps, candidates, count, passed),
                2 => Refine((ushort*)codes, (byte*)keeps, candidates, count, passed),
                _ => Refine((uint*)codes, (byte*)keeps, candidates, count, passed),
            };
        }
    }

    [MethodImpl(Compilation.HotLoop)]
    private static int Refine<TCode>(TCode* codes, byte* keeps, ushort* candidates, int count, ushort* passed) where TCode : unmanaged, IBinaryInteger<TCode>
    {
        nuint kept = 0;
        for (var end = candidates + count; candidates < end; candidates++)
        {
            var position = *candidates;
            passed[kept] = position;
            kept += keeps[nuint.CreateTruncating(codes[position])];
        }
        return (int)kept;
    }
}
