using System.Buffers;
using Ocs.Cells.Values;

namespace Ocs.Cells.Arrow;

/// <summary>Cells with the members that their codes stand for, and whatever their owner notes about them.</summary>
public sealed record CellTable(CellSet Cells, IReadOnlyList<ValueDictionary> Members, IReadOnlyDictionary<string, string> Notes);

/// <summary>The bytes of members that are neither inline nor strings.</summary>
public interface IObjectFormat
{
    void Write(Value value, IBufferWriter<byte> output);

    Value Read(ReadOnlySpan<byte> bytes);
}
