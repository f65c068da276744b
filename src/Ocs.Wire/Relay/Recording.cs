using System.Buffers;
using System.Buffers.Binary;
using Ocs.Cluster.Sessions;
using Ocs.Sql.Results;
using Ocs.Wire.Messages;

namespace Ocs.Wire.Relay;

/// <summary>A copy of a query's result, made as it passes to the client.</summary>
/// <param name="description">Null for a Query, whose own reply describes it.</param>
internal sealed class Recording(Recorder recorder, IReadOnlyList<uint> declaredTypes, Description? description)
{
    /// <summary>Whole DataRow messages. Null once it is spoiled or done.</summary>
    private ArrayBufferWriter<byte>? _messages = new();

    /// <summary>Any part of a DataRow, its header included.</summary>
    public void Append(ReadOnlySpan<byte> bytes)
    {
        if (_messages?.WrittenCount + bytes.Length > recorder.MaxBytes)
            _messages = null;
        _messages?.Write(bytes);
    }

    /// <summary>Any other reply to the request.</summary>
    public void Add(byte type, ReadOnlySpan<byte> body)
    {
        if (type == Backend.RowDescription)
            description = new([], Backend.ReadRowDescription(new FieldReader(body)));
        if (type == Backend.CommandComplete && _messages is not null && description is not null)
            recorder.Keep(new(declaredTypes, description, RowsOf(_messages.WrittenSpan)));
        if (type is not (Backend.RowDescription or Backend.Notification))
            _messages = null;
    }

    private static EncodedRows RowsOf(ReadOnlySpan<byte> messages)
    {
        var (data, ends) = (new ArrayBufferWriter<byte>(messages.Length + 1), new List<int>());
        for (int size; !messages.IsEmpty; messages = messages[size..])
        {
            size = 1 + BinaryPrimitives.ReadInt32BigEndian(messages[1..]);
            data.Write(messages[ClientMessage.HeaderBytes..size]);
            ends.Add(data.WrittenCount);
        }

        return new(data.WrittenSpan.ToArray(), [.. ends]);
    }
}
