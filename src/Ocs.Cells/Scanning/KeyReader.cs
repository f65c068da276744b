using System.Numerics;
using System.Runtime.CompilerServices;
using Ocs.Cells.Storage;
using Ocs.Cells.Vectors;

namespace Ocs.Cells.Scanning;

/// <summary>Reads the codes of one key for a batch's cells, mapped to their parents.</summary>
internal sealed unsafe class KeyReader
{
    /// <summary>A narrow copy of the map stays in cache and suits vectors, but pays only if each entry is used several times.</summary>
    private const int UsesToNarrowMap = 4;

    private readonly PackedArray _codes;
    private readonly int[]? _map;
    private readonly PackedArray? _narrowMap;
    private readonly VectorPath _path;

    public KeyReader(CodeColumn column, int[]? map, int cardinality, double expectedCells, VectorPath path, MemoryBudget budget)
    {
        (_codes, _map, Cardinality, _path) = (column.Codes, map, cardinality, path);
        var members = column.Cardinality;
        Check(members, map, cardinality);
        Width = map is null ? Math.Max(_codes.Width, 1) : sizeof(int);
        if (map is null || cardinality > 1 << 16 || expectedCells < (double)UsesToNarrowMap * members)
            return;
        var width = cardinality > 1 << 8 ? 2 : 1;
        var bytes = TableLookUp.Padded(members * width);
        if (bytes > budget.FreeBytes / 8 || !CodeColumn.AreBelow(map.AsSpan(0, members), cardinality))
            return;
        var narrow = new PackedArray(budget.Allocate<byte>(bytes), width, members);
        narrow.Write<int>(0, map.AsSpan(0, members), 0);
        (_narrowMap, Width) = (narrow, width);
    }

    public int Cardinality { get; }

    /// <summary>The bytes in each code that <see cref="Read"/> returns.</summary>
    public int Width { get; }

    public static void Check(int members, int[]? map, int cardinality)
    {
        if (cardinality < 1 || (map?.Length ?? cardinality) < members)
            throw new ArgumentException($"A key does not cover all {members} members of its attribute.");
    }

    /// <summary>The result is valid until the batch is next read.</summary>
    [MethodImpl(Compilation.HotLoop)]
    public ReadOnlySpan<byte> Read(Batch batch)
    {
        var stored = batch.Read(_codes);
        if (_map is null)
            return stored;
        fixed (byte* codes = stored)
        {
            switch (_codes.Width)
            {
                case <= 1: Map(codes, batch); break;
                case 2: Map((ushort*)codes, batch); break;
                default: Map((uint*)codes, batch); break;
            }
        }
        return new(batch.Parents, batch.Count * Width);
    }

    [MethodImpl(Compilation.HotLoop)]
    private void Map<TCode>(TCode* codes, Batch batch) where TCode : unmanaged, IBinaryInteger<TCode>
    {
        var count = batch.Count;
        var parents = batch.Parents;
        if (_narrowMap is not { } narrow)
        {
            // The map may be far longer than the cells are many, so check what it gave and not the map.
            fixed (int* map = _map)
                Batch.Gather(map, codes, count, (int*)parents);
            CodeColumn.Check(new ReadOnlySpan<int>(parents, count), Cardinality);
            return;
        }
        fixed (byte* map = narrow.Data)
        {
            if (narrow.Width == 2)
            {
                Batch.Gather((ushort*)map, codes, count, (ushort*)parents);
                return;
            }
            var whole = TableLookUp.Pays(_path, sizeof(TCode), narrow.Count) ? batch.PaddedCount & -TableLookUp.MapStride : 0;
            if (whole > 0)
                TableLookUp.Map(_path, map, narrow.Count, codes, whole, parents);
            Batch.Gather(map, codes + whole, count - whole, parents + whole);
        }
    }
}
