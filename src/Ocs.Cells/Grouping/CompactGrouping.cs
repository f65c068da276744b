using Ocs.Cells.Scanning;
using Ocs.Cells.Storage;

namespace Ocs.Cells.Grouping;

/// <summary>Groups through a <see cref="CellBuilder"/>: the slowest way, but it takes any number of keys and needs the least memory.</summary>
internal static class CompactGrouping
{
    public static GroupedCells Run(Scan scan, long maxBytes)
    {
        var expectedGroups = (long)Math.Min(scan.Domain, scan.ExpectedCells);
        var builder = new CellBuilder(scan.Keys.Length, Array.ConvertAll(scan.Measures, measure => measure.Fold), group: true, expectedGroups, maxBytes);
        var batch = Batch.OfThisThread;
        for (long first = 0; first < scan.CellCount; first += CellBuilder.BatchSize)
        {
            if (!scan.Select(batch, (int)first, CellBuilder.BatchSize))
                continue;
            for (var i = 0; i < scan.Keys.Length; i++)
                Integers.Unpack(scan.Keys[i].Read(batch), scan.Keys[i].Width, 0, builder.Codes(i)[..batch.Count]);
            for (var i = 0; i < scan.Measures.Length; i++)
                builder.Measure(i).Load(scan.Measures[i], batch.Read(scan.Measures[i].Offsets), batch.Count);
            builder.Append(batch.Count);
        }
        var cells = builder.Finish(Array.ConvertAll(scan.Keys, key => key.Cardinality));
        return new(cells.Count, [.. cells.Attributes], [.. cells.Measures]);
    }
}
