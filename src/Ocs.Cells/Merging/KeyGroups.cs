using System.Numerics;
using System.Runtime.CompilerServices;

namespace Ocs.Cells.Merging;

/// <summary>Groups a few rows by their codes, and finds the cells of a large set that have the same codes.</summary>
public sealed class KeyGroups
{
    private const int BatchCells = 1024;
    private const ulong Multiplier = 0x9E3779B97F4A7C15;

    private readonly IReadOnlyList<int[]> _codes;
    private readonly List<int> _firstRows = [];
    private readonly List<ulong> _hashes = [];
    private readonly int[] _slots;
    private readonly int _shift;

    /// <param name="codes">For each attribute, a code for each row.</param>
    public KeyGroups(IReadOnlyList<int[]> codes, int rows)
    {
        // A sparse table lets most cells, which match nothing, stop at their first slot.
        (_codes, _slots, GroupOfRow) = (codes, new int[BitOperations.RoundUpToPowerOf2((uint)Math.Max(4096, 4 * rows))], new int[rows]);
        _shift = 64 - BitOperations.Log2((uint)_slots.Length);
        var hashes = Hash(codes, new ulong[rows]);
        for (var row = 0; row < rows; row++)
        {
            ref var slot = ref SlotOf(hashes[row], codes, row);
            if (slot == 0)
            {
                _firstRows.Add(row);
                _hashes.Add(hashes[row]);
                slot = _firstRows.Count;
            }
            GroupOfRow[row] = slot - 1;
        }
    }

    public int Count => _firstRows.Count;

    public int[] GroupOfRow { get; }

    public int CodeOf(int group, int attribute) => _codes[attribute][_firstRows[group]];

    /// <summary>In the order of the cells.</summary>
    [MethodImpl(Compilation.HotLoop)]
    public (int Cell, int Group)[] FindIn(CellSet cells)
    {
        var (found, hashes, codes) = (new List<(int, int)>(), new ulong[BatchCells], cells.Attributes.Select(_ => new int[BatchCells]).ToArray());
        for (var first = 0; first < cells.Count; first += BatchCells)
        {
            var count = Math.Min(BatchCells, cells.Count - first);
            for (var i = 0; i < codes.Length; i++)
                cells.Attributes[i].CopyTo(first, codes[i].AsSpan(0, count));
            Hash(codes, hashes);
            for (var at = 0; at < count; at++)
            {
                if (_slots[hashes[at] >> _shift] != 0 && SlotOf(hashes[at], codes, at) is > 0 and var slot)
                    found.Add((first + at, slot - 1));
            }
        }
        return [.. found];
    }

    [MethodImpl(Compilation.HotLoop)]
    private static ulong[] Hash(IReadOnlyList<int[]> codes, ulong[] hashes)
    {
        Array.Clear(hashes);
        foreach (var column in codes)
        {
            for (var row = 0; row < hashes.Length; row++)
                hashes[row] = (BitOperations.RotateLeft(hashes[row], 23) + (uint)column[row]) * Multiplier;
        }
        return hashes;
    }

    private ref int SlotOf(ulong hash, IReadOnlyList<int[]> codes, int row)
    {
        var at = (int)(hash >> _shift);
        while (_slots[at] - 1 is >= 0 and var group && !(_hashes[group] == hash && HasCodes(group, codes, row)))
            at = (at + 1) & (_slots.Length - 1);
        return ref _slots[at];
    }

    private bool HasCodes(int group, IReadOnlyList<int[]> codes, int row)
    {
        for (var i = 0; i < codes.Count; i++)
        {
            if (CodeOf(group, i) != codes[i][row])
                return false;
        }
        return true;
    }
}
