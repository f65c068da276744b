using System.Buffers.Binary;
using System.Net.Sockets;
using System.Text;
using Ocs.Testing;

namespace Ocs.Sql.Tests.Binding;

/// <summary>What PostgreSQL replied: an error, or a description or rows spelled as text.</summary>
internal sealed record Reply(string Text, string ErrorCode, string Error);

/// <summary>A bare protocol client. A driver would split statements, rewrite parameters and hide parts of a description.</summary>
internal sealed class RawSession : IDisposable
{
    private readonly TcpClient _client = new("127.0.0.1", Postgres.Shared.Port) { NoDelay = true };
    private readonly BinaryReader _reader;

    public RawSession(string database)
    {
        _reader = new(new BufferedStream(_client.GetStream()));
        Exchange(Message(null, Int32(3 << 16), Text("user"), Text("postgres"), Text("database"), Text(database), [0]));
    }

    public static string SpellColumn(string name, uint table, short column, uint type, short length, int modifier) =>
        $"[{name} from {table}.{column} type {type}/{length}/{modifier}]";

    public Reply Describe(string sql, params uint[] types) => Exchange(
        Message('P', Text(""), Text(sql), [0, (byte)types.Length], [.. types.SelectMany(type => Int32((int)type))]),
        Message('D', [(byte)'S'], Text("")),
        Message('S'));

    /// <summary>The rows alone, in text format.</summary>
    public Reply Query(string sql) => Exchange(
        Message('P', Text(""), Text(sql), [0, 0]), Message('B', Text(""), Text(""), new byte[6]), Message('E', Text(""), Int32(0)), Message('S'));

    public void Dispose()
    {
        _reader.Dispose();
        _client.Dispose();
    }

    private Reply Exchange(params byte[][] messages)
    {
        _client.GetStream().Write([.. messages.SelectMany(message => message)]);
        var (text, fields) = (new StringBuilder(), new Dictionary<char, string>());
        while (true)
        {
            var tag = (char)_reader.ReadByte();
            using var body = new BinaryReader(new MemoryStream(_reader.ReadBytes(ReadInt32(_reader) - 4)));
            if (tag == 'Z')
                return new(text.ToString(), fields.GetValueOrDefault('C'), fields.GetValueOrDefault('M'));
            while (tag == 'E' && ReadText(body) is [var code, .. var field])
                fields[code] = field;
            for (var count = tag is 't' or 'T' or 'D' ? ReadInt16(body) : 0; count > 0; count--)
                text.Append(tag switch { 't' => $"${(uint)ReadInt32(body)}", 'T' => ReadColumn(body), _ => ReadField(body) });
        }
    }

    private static string ReadColumn(BinaryReader body)
    {
        var column = SpellColumn(ReadText(body), (uint)ReadInt32(body), ReadInt16(body), (uint)ReadInt32(body), ReadInt16(body), ReadInt32(body));
        ReadInt16(body);
        return column;
    }

    private static string ReadField(BinaryReader body) =>
        ReadInt32(body) is >= 0 and var length ? $"[{Encoding.UTF8.GetString(body.ReadBytes(length))}]" : "NULL";

    private static short ReadInt16(BinaryReader body) => BinaryPrimitives.ReverseEndianness(body.ReadInt16());

    private static int ReadInt32(BinaryReader body) => BinaryPrimitives.ReverseEndianness(body.ReadInt32());

    private static string ReadText(BinaryReader body)
    {
        List<byte> bytes = [];
        while (body.ReadByte() is not 0 and var next)
            bytes.Add(next);
        return Encoding.UTF8.GetString([.. bytes]);
    }

    private static byte[] Message(char? tag, params byte[][] parts) =>
        [.. tag is null ? [] : new[] { (byte)tag }, .. Int32(4 + parts.Sum(part => part.Length)), .. parts.SelectMany(part => part)];

    private static byte[] Int32(int value) => BitConverter.GetBytes(BinaryPrimitives.ReverseEndianness(value));

    private static byte[] Text(string text) => Encoding.UTF8.GetBytes(text + '\0');
}
