using System.Text;

namespace Ocs.Testing.Protocol;

/// <summary>A field of a RowDescription.</summary>
public sealed record Column(string Name, uint TableOid, short ColumnNumber, uint TypeOid, short TypeLength, int Modifier, bool IsBinary);

/// <summary>The messages that a server sent for a request. With several statements, columns and rows are the last result's.</summary>
public sealed class Reply
{
    public Reply(IReadOnlyList<Message> messages)
    {
        Messages = messages;
        var rows = new List<byte[][]>();
        foreach (var message in messages)
        {
            if (message.Type == 'T')
                (Columns, rows) = (ReadColumns(message), []);
            else if (message.Type == 'D')
                rows.Add(ReadRow(message));
        }
        Rows = rows;
    }

    public IReadOnlyList<Message> Messages { get; }

    public IReadOnlyList<Column> Columns { get; } = [];

    /// <summary>Each field's bytes; null for NULL.</summary>
    public IReadOnlyList<byte[][]> Rows { get; }

    public IEnumerable<string[]> TextRows => Rows.Select(row => row.Select(bytes => bytes is null ? null : Encoding.UTF8.GetString(bytes)).ToArray());

    /// <summary>The first field of the only row, as text.</summary>
    public string Scalar => Error is null ? TextRows.Single()[0] : throw new InvalidOperationException($"{SqlState}: {ErrorMessage}");

    public IReadOnlyList<string> Tags => [.. Messages.Where(message => message.Type == 'C').Select(message => message.Strings[0])];

    public string Tag => Tags is [.., var last] ? last : null;

    public Message Error => Messages.FirstOrDefault(message => message.Type == 'E');

    /// <summary>Null if there was no error.</summary>
    public string SqlState => Error?.Field('C');

    public string ErrorMessage => Error?.Field('M');

    /// <summary>The last transaction status: I, T or E; or the zero character if the server never became ready.</summary>
    public char Status => (char)(Messages.LastOrDefault(message => message.Type == 'Z')?.Body[0] ?? 0);

    /// <summary>The messages' type bytes, such as "12TDCZ".</summary>
    public string Types => string.Concat(Messages.Select(message => message.Type));

    public IReadOnlyList<uint> ParameterTypes => Messages.LastOrDefault(message => message.Type == 't') is { } described
        ? [.. Enumerable.Range(0, described.Int16At(0)).Select(i => (uint)described.Int32At(2 + 4 * i))]
        : [];

    public override string ToString() => string.Join('\n', Messages);

    private static Column[] ReadColumns(Message message)
    {
        var columns = new Column[message.Int16At(0)];
        for (int i = 0, start = 2; i < columns.Length; i++)
        {
            var at = Array.IndexOf(message.Body, (byte)0, start) + 1;
            columns[i] = new Column(Encoding.UTF8.GetString(message.Body, start, at - 1 - start), (uint)message.Int32At(at), message.Int16At(at + 4),
                (uint)message.Int32At(at + 6), message.Int16At(at + 10), message.Int32At(at + 12), message.Int16At(at + 16) == 1);
            start = at + 18;
        }
        return columns;
    }

    private static byte[][] ReadRow(Message message)
    {
        var fields = new byte[message.Int16At(0)][];
        for (int i = 0, at = 2; i < fields.Length; i++)
        {
            var length = message.Int32At(at);
            fields[i] = length < 0 ? null : message.Body.AsSpan(at + 4, length).ToArray();
            at += 4 + Math.Max(length, 0);
        }
        return fields;
    }
}
