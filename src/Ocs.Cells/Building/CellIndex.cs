using System.Numerics;
using System.Runtime.CompilerServices;
using Ocs.Cells.Storage;
using Ocs.Cells.Vectors;

namespace Ocs.Cells.Building;

/// <summary>Where a batch's rows go: the fresh ones each start a cell, in order, and the repeats are folded into the cells beside them.</summary>
internal readonly ref struct Placement(ReadOnlySpan<int> freshRows, ReadOnlySpan<int> repeatRows, ReadOnlySpan<int> repeatCells)
{
    public static readonly int[] EveryRow = [.. Enumerable.Range(0, CellBuilder.BatchSize)];

    public ReadOnlySpan<int> FreshRows { get; } = freshRows;

    public ReadOnlySpan<int> RepeatRows { get; } = repeatRows;

    public ReadOnlySpan<int> RepeatCells { get; } = repeatCells;
}

/// <summary>
/// Finds the cell that has a row's codes, or adds one. An entry is four bytes, a cell's number plus one under some bits of its hash;
/// the codes stay in their columns. So the table takes 5 to 10 bytes a cell, and is dropped before a larger one is filled.
/// </summary>
internal sealed unsafe class CellIndex(GrowingColumn[] columns, int[][] batchCodes, long expectedCells, MemoryBudget budget)
{
    private const int BatchSize = CellBuilder.BatchSize;

    private readonly ulong[] _hashes = budget.Allocate<ulong>(BatchSize);
    private readonly int[] _freshRows = budget.Allocate<int>(BatchSize);
    private readonly int[] _repeatRows = budget.Allocate<int>(BatchSize);
    private readonly int[] _repeatCells = budget.Allocate<int>(BatchSize);
    private readonly int[] _scratch = budget.Allocate<int>(BatchSize);
    private uint[] _entries = [];
    private uint _cellMask;
    private long _capacity;
    private int _count;

    /// <summary>
    /// Trusts the hash bits at first and checks the codes afterwards, a column at a time, so that the cache misses overlap.
    /// The few rows that were fooled are then placed one by one. The codes of fresh cells are appended to their columns.
    /// </summary>
    [MethodImpl(Compilation.HotLoop)]
    public Placement Place(int rows)
    {
        if ((long)_count + rows > _capacity)
            Grow((long)_count + rows);
        var hashes = _hashes.AsSpan(0, rows);
        hashes.Clear();
        foreach (var codes in batchCodes)
            Mix(hashes, codes);
        PrefetchHomes(hashes);
        int fresh = 0, candidates = 0;
        for (var row = 0; row < hashes.Length; row++)
        {
            var place = Home(hashes[row]);
            var cell = NextCandidate(hashes[row], ref place);
            if (cell < 0)
                (_entries[place], _freshRows[fresh++]) = (Entry(hashes[row], _count++), row);
            else
                (_repeatRows[candidates], _repeatCells[candidates++]) = (row, cell);
        }
        AppendCodes(_freshRows.AsSpan(0, fresh));

        var differences = _scratch.AsSpan(0, candidates);
        differences.Clear();
        for (var i = 0; i < columns.Length; i++)
            columns[i].MarkDifferent(_repeatCells.AsSpan(0, candidates), _repeatRows, batchCodes[i], differences);
        var repeats = 0;
        for (var i = 0; i < candidates; i++)
        {
            var row = _repeatRows[i];
            var cell = differences[i] == 0 ? _repeatCells[i] : FindOrAdd(row);
            if (cell < 0)
                _freshRows[fresh++] = row;
            else
                (_repeatRows[repeats], _repeatCells[repeats++]) = (row, cell);
        }
        return new(_freshRows.AsSpan(0, fresh), _repeatRows.AsSpan(0, repeats), _repeatCells.AsSpan(0, repeats));
    }

    public void Release() => budget.Release(ref _entries);

    [MethodImpl(Compilation.HotLoop)]
    private static void Mix(Span<ulong> hashes, ReadOnlySpan<int> codes)
    {
        for (var i = 0; i < hashes.Length; i++)
        {
            var mixed = (hashes[i] ^ (uint)codes[i]) * 0x9E3779B97F4A7C15;
            hashes[i] = mixed ^ (mixed >> 32);
        }
    }

    private int Home(ulong hash) => (int)((hash >> 32) * (uint)_entries.Length >> 32);

    private uint Entry(ulong hash, int cell) => ((uint)hash & ~_cellMask) | (uint)(cell + 1);

    private int After(int place) => place + 1 == _entries.Length ? 0 : place + 1;

    /// <summary>Moves to the next entry with the hash's bits and returns its cell, or to a free entry and returns -1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int NextCandidate(ulong hash, ref int place)
    {
        uint entry;
        while ((entry = _entries[place]) != 0 && (entry ^ (uint)hash) > _cellMask)
            place = After(place);
        return (int)(entry & _cellMask) - 1;
    }

    [MethodImpl(Compilation.HotLoop)]
    private void PrefetchHomes(ReadOnlySpan<ulong> hashes)
    {
        fixed (uint* entries = _entries)
        {
            foreach (var hash in hashes)
                Prefetch.At(entries + Home(hash));
        }
    }

    /// <summary>Returns -1 if it added a cell.</summary>
    private int FindOrAdd(int row)
    {
        var place = Home(_hashes[row]);
        for (int cell; (cell = NextCandidate(_hashes[row], ref place)) >= 0; place = After(place))
        {
            var same = 0;
            while (same < columns.Length && columns[same][cell] == batchCodes[same][row])
                same++;
            if (same == columns.Length)
                return cell;
        }
        _entries[place] = Entry(_hashes[row], _count++);
        for (var i = 0; i < columns.Length; i++)
            columns[i].Append<int>(batchCodes[i].AsSpan(row, 1));
        return -1;
    }

    [MethodImpl(Compilation.HotLoop)]
    private void AppendCodes(ReadOnlySpan<int> rows)
    {
        var gathered = _scratch.AsSpan(0, rows.Length);
        for (var i = 0; i < columns.Length; i++)
        {
            var codes = batchCodes[i];
            for (var j = 0; j < rows.Length; j++)
                gathered[j] = codes[rows[j]];
            columns[i].Append<int>(gathered);
        }
    }

    [MethodImpl(Compilation.HotLoop)]
    private void Grow(long cells)
    {
        Release();
        // The estimate is only a hint: head for it, but take no more than a third of what the columns could still use.
        var hoped = cells < expectedCells ? (long)Math.Min(2 * cells, 1.1 * expectedCells + BatchSize) : cells + cells / 2;
        _capacity = Math.Max(cells + cells / 16, Math.Min(hoped, cells + (budget.FreeBytes - 5 * cells) / 15));
        _entries = budget.AllocateZeroed<uint>(_capacity + _capacity / 4 + 1);
        _cellMask = uint.MaxValue >> BitOperations.LeadingZeroCount((uint)_capacity);
        for (var first = 0; first < _count; first += BatchSize)
        {
            var hashes = _hashes.AsSpan(0, Math.Min(BatchSize, _count - first));
            hashes.Clear();
            foreach (var column in columns)
            {
                column.Read(first, _scratch.AsSpan(0, hashes.Length));
                Mix(hashes, _scratch);
            }
            PrefetchHomes(hashes);
            for (var i = 0; i < hashes.Length; i++)
            {
                var place = Home(hashes[i]);
                while (_entries[place] != 0)
                    place = After(place);
                _entries[place] = Entry(hashes[i], first + i);
            }
        }
    }
}
