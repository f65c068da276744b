using System.Buffers;
using System.Runtime.InteropServices;
using System.Text;
using Apache.Arrow;
using Apache.Arrow.Types;
using Ocs.Cells.Values;

namespace Ocs.Cells.Arrow;

/// <summary>An attribute's members as an Arrow dictionary: int64 for inline values, utf8 for strings and binary for other objects.</summary>
internal static class MemberArrays
{
    private static readonly UTF8Encoding Utf8 = new(false, throwOnInvalidBytes: true);

    public static IArrowArray Write(ValueDictionary members, int[] codes, IObjectFormat objects)
    {
        var nullAt = codes.AsSpan().BinarySearch(members.Find(Value.Null));
        var (validity, nulls) = nullAt < 0 ? (ArrowBuffer.Empty, 0) : (ValidExcept(nullAt, codes.Length), 1);
        var sample = codes.Length == nulls ? Value.Of(0) : members[codes[nullAt == 0 ? 1 : 0]];
        if (sample.IsInline)
        {
            var bits = new byte[codes.Length * sizeof(long)];
            var integers = MemoryMarshal.Cast<byte, long>(bits.AsSpan());
            for (var i = 0; i < codes.Length; i++)
                integers[i] = members[codes[i]].Integer;
            return new Int64Array(new ArrowBuffer(bits), validity, codes.Length, nulls, 0);
        }

        var isText = sample.As<object>() is string;
        var offsets = new byte[(codes.Length + 1) * sizeof(int)];
        var ends = MemoryMarshal.Cast<byte, int>(offsets.AsSpan())[1..];
        var bytes = new ArrayBufferWriter<byte>(16 * codes.Length);
        for (var i = 0; i < codes.Length; i++)
        {
            if (i != nullAt && isText)
                Utf8.GetBytes(members[codes[i]].Text, bytes);
            else if (i != nullAt)
                objects.Write(members[codes[i]], bytes);
            ends[i] = bytes.WrittenCount;
        }
        IArrowType type = isText ? StringType.Default : BinaryType.Default;
        return ArrowArrayFactory.BuildArray(new ArrayData(type, codes.Length, nulls, 0, [validity, new(offsets), new(bytes.WrittenMemory)]));
    }

    public static ValueDictionary Read(IArrowArray array, IObjectFormat objects, long maxBytes)
    {
        var members = new ValueDictionary();
        for (var code = 0; code < array.Length; code++)
        {
            var member = array.IsNull(code) ? Value.Null : array switch
            {
                Int64Array integers => Value.Of(integers.Values[code]),
                StringArray strings => Value.Of(Utf8.GetString(strings.GetBytes(code))),
                BinaryArray binary => objects.Read(binary.GetBytes(code)),
                _ => throw new InvalidDataException($"members cannot be of type {array.Data.DataType.Name}"),
            };
            if (members.Add(member) != code)
                throw new InvalidDataException("a member appears twice");
            // Trimming gives back up to a third.
            if (members.Bytes / 2 > maxBytes)
                throw new CellBudgetException(members.Bytes, maxBytes);
        }
        members.Trim();
        return members;
    }

    private static ArrowBuffer ValidExcept(int index, int count)
    {
        var bitmap = new byte[(count + 7) / 8];
        bitmap.AsSpan().Fill(byte.MaxValue);
        BitUtility.ClearBit(bitmap, index);
        return new(bitmap);
    }
}
