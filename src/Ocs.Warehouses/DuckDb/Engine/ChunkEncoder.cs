using System.Buffers;
using System.Diagnostics;
using DuckDB.NET.Native;
using static System.Buffers.Binary.BinaryPrimitives;
using static DuckDB.NET.Native.NativeMethods;

namespace Ocs.Warehouses.DuckDb.Engine;

/// <summary>Writes DuckDB's vectors as PostgreSQL's binary rows, which loads and clients both read.</summary>
internal sealed unsafe class ChunkEncoder
{
    private const int DaysTo2000 = 10_957;
    private const long MicrosecondsTo2000 = DaysTo2000 * 86_400_000_000L;

    /// <summary>Enough for a length and any value but a string.</summary>
    private const int FieldBytes = 40;

    private readonly Vector[] _vectors;

    public ChunkEncoder(ref DuckDBResult result)
    {
        _vectors = new Vector[NativeMethods.Query.DuckDBColumnCount(ref result)];
        for (var i = 0; i < _vectors.Length; i++)
        {
            using var type = NativeMethods.Query.DuckDBColumnLogicalType(ref result, i);
            var kind = LogicalType.DuckDBGetTypeId(type);
            _vectors[i] = kind == DuckDBType.Decimal
                ? new Vector { Kind = kind, Storage = LogicalType.DuckDBDecimalInternalType(type), Scale = LogicalType.DuckDBDecimalScale(type) }
                : new Vector { Kind = kind, Storage = kind };
        }
    }

    public void Write(DuckDBDataChunk chunk, ArrayBufferWriter<byte> output)
    {
        for (var i = 0; i < _vectors.Length; i++)
        {
            var vector = DataChunks.DuckDBDataChunkGetVector(chunk, i);
            _vectors[i].Data = Vectors.DuckDBVectorGetData(vector);
            _vectors[i].Validity = Vectors.DuckDBVectorGetValidity(vector);
        }
        for (int row = 0, rows = (int)DataChunks.DuckDBDataChunkGetSize(chunk); row < rows; row++)
        {
            WriteInt16BigEndian(output.GetSpan(2), (short)_vectors.Length);
            output.Advance(2);
            foreach (ref readonly var vector in _vectors.AsSpan())
            {
                var isNull = vector.Validity != null && (vector.Validity[row >> 6] >> row & 1) == 0;
                var field = output.GetSpan(FieldBytes + (vector.Kind == DuckDBType.Varchar && !isNull ? ((DuckDBString*)vector.Data)[row].Length : 0));
                var length = isNull ? -1 : Write(vector, row, field[4..]);
                WriteInt32BigEndian(field, length);
                output.Advance(4 + Math.Max(length, 0));
            }
        }
    }

    private static int Write(in Vector vector, int row, Span<byte> field)
    {
        switch (vector.Kind)
        {
            case DuckDBType.Boolean:
                field[0] = ((byte*)vector.Data)[row];
                return 1;
            case DuckDBType.SmallInt:
                WriteInt16BigEndian(field, ((short*)vector.Data)[row]);
                return 2;
            case DuckDBType.Integer or DuckDBType.Float:
                WriteInt32BigEndian(field, ((int*)vector.Data)[row]);
                return 4;
            case DuckDBType.BigInt or DuckDBType.Double or DuckDBType.Time:
                WriteInt64BigEndian(field, ((long*)vector.Data)[row]);
                return 8;
            case DuckDBType.Date:
                WriteInt32BigEndian(field, ((int*)vector.Data)[row] switch { int.MaxValue => int.MaxValue, -int.MaxValue => int.MinValue, var days => checked(days - DaysTo2000) });
                return 4;
            case DuckDBType.Timestamp or DuckDBType.TimestampTz:
                WriteInt64BigEndian(field, ((long*)vector.Data)[row] switch { long.MaxValue => long.MaxValue, -long.MaxValue => long.MinValue, var at => checked(at - MicrosecondsTo2000) });
                return 8;
            case DuckDBType.Interval:
                var parts = (int*)vector.Data + 4 * row;
                WriteInt64BigEndian(field, *(long*)(parts + 2));
                WriteInt32BigEndian(field[8..], parts[1]);
                WriteInt32BigEndian(field[12..], parts[0]);
                return 16;
            case DuckDBType.Uuid:
                // DuckDB flips the top bit, so that they sort as signed numbers.
                WriteInt128BigEndian(field, Huge(vector, row) ^ Int128.MinValue);
                return 16;
            case DuckDBType.Varchar:
                var text = (DuckDBString*)vector.Data + row;
                new ReadOnlySpan<byte>(text->Data, text->Length).CopyTo(field);
                return text->Length;
            case DuckDBType.Decimal or DuckDBType.HugeInt:
                return WriteNumeric(vector.Storage switch
                {
                    DuckDBType.SmallInt => ((short*)vector.Data)[row],
                    DuckDBType.Integer => ((int*)vector.Data)[row],
                    DuckDBType.BigInt => ((long*)vector.Data)[row],
                    _ => Huge(vector, row),
                }, vector.Scale, field);
            default:
                throw new UnreachableException($"{vector.Kind} was not cast");
        }
    }

    private static Int128 Huge(in Vector vector, int row) => new(((ulong*)vector.Data)[2 * row + 1], ((ulong*)vector.Data)[2 * row]);

    /// <summary>Groups of four digits that meet at the point, with no zero group at either end. A load writes millions, so nothing is allocated.</summary>
    private static int WriteNumeric(Int128 mantissa, int scale, Span<byte> field)
    {
        Span<short> groups = stackalloc short[12];
        var (rest, count, first) = (mantissa < 0 ? (UInt128)(-mantissa) : (UInt128)mantissa, 0, 0);
        for (var divisor = (scale & 3) switch { 1 => 10u, 2 => 100u, 3 => 1000u, _ => 10000u }; rest != 0; divisor = 10000)
        {
            var quotient = rest <= ulong.MaxValue ? (ulong)rest / divisor : rest / divisor;
            groups[count++] = (short)(((uint)rest - (uint)quotient * divisor) * (10000 / divisor));
            rest = quotient;
        }
        while (first < count && groups[first] == 0)
            first++;
        WriteInt16BigEndian(field, (short)(count - first));
        WriteInt16BigEndian(field[2..], (short)(count == 0 ? 0 : count - 1 - (scale + 3) / 4));
        WriteInt16BigEndian(field[4..], (short)(mantissa < 0 ? 0x4000 : 0));
        WriteInt16BigEndian(field[6..], (short)scale);
        for (var i = 0; i < count - first; i++)
            WriteInt16BigEndian(field[(8 + 2 * i)..], groups[count - 1 - i]);
        return 8 + 2 * (count - first);
    }

    private struct Vector
    {
        public DuckDBType Kind;
        public DuckDBType Storage;
        public int Scale;
        public void* Data;
        public ulong* Validity;
    }
}
