using System.Buffers.Binary;
using System.Text;

namespace Ocs.Testing.Protocol;

/// <summary>A message of PostgreSQL's protocol, in either direction. The factories make a client's.</summary>
public sealed record Message(char Type, byte[] Body)
{
    public static Message Sync { get; } = new('S', []);

    public static Message Flush { get; } = new('H', []);

    public static Message CopyDone { get; } = new('c', []);

    public static Message Terminate { get; } = new('X', []);

    /// <summary>The zero-terminated strings that make up a tag, a setting or an error.</summary>
    public string[] Strings => Encoding.UTF8.GetString(Body).Split('\0');

    public static Message Query(string sql) => Of('Q', sql);

    public static Message Parse(string sql, string statement = "", params uint[] types) =>
        Of('P', [statement, sql, (short)types.Length, .. types.Select(type => (object)(int)type)]);

    /// <param name="values">As text; null for NULL.</param>
    /// <param name="resultFormats">Zero for text and one for binary.</param>
    public static Message Bind(string statement = "", string portal = "", string[] values = null, short[] resultFormats = null) =>
        Of('B', portal, statement, (short)0, Counted([.. (values ?? []).Select(v => Sized(v is null ? null : Encoding.UTF8.GetBytes(v)))]),
            Counted([.. (resultFormats ?? []).Cast<object>()]));

    public static Message DescribeStatement(string statement = "") => Of('D', 'S', statement);

    public static Message DescribePortal(string portal = "") => Of('D', 'P', portal);

    public static Message Execute(string portal = "", int maxRows = 0) => Of('E', portal, maxRows);

    public static Message CloseStatement(string statement = "") => Of('C', 'S', statement);

    public static Message ClosePortal(string portal = "") => Of('C', 'P', portal);

    public static Message CopyData(string text) => new('d', Encoding.UTF8.GetBytes(text));

    public static Message CopyFail(string reason) => Of('f', reason);

    /// <summary>Any message, from fields as <see cref="Encode"/> takes them.</summary>
    public static Message Of(char type, params object[] fields) => new(type, Encode(fields));

    /// <summary>A char is one byte, a short two and an int four; a string is zero-terminated; a byte array stands as it is.</summary>
    public static byte[] Encode(params object[] fields)
    {
        using var bytes = new MemoryStream();
        foreach (var field in fields)
        {
            bytes.Write(field switch
            {
                char c => [(byte)c],
                short s => [(byte)(s >> 8), (byte)s],
                int i => [(byte)(i >> 24), (byte)(i >> 16), (byte)(i >> 8), (byte)i],
                string text => Encoding.UTF8.GetBytes(text + '\0'),
                _ => (byte[])field,
            });
        }
        return bytes.ToArray();
    }

    /// <summary>A value after its length, which is -1 for NULL.</summary>
    public static byte[] Sized(byte[] value) => Encode(value?.Length ?? -1, value ?? []);

    public byte[] ToBytes() => Encode(Type, Body.Length + 4, Body);

    /// <summary>A field of an error or notice, such as 'C' for its SQLSTATE; null if it has none.</summary>
    public string Field(char code) => Strings.FirstOrDefault(field => field.StartsWith(code))?[1..];

    public int Int32At(int offset) => BinaryPrimitives.ReadInt32BigEndian(Body.AsSpan(offset));

    public short Int16At(int offset) => BinaryPrimitives.ReadInt16BigEndian(Body.AsSpan(offset));

    /// <summary>Fit for comparing: everything, except that an error or notice shows only its severity and SQLSTATE.</summary>
    public override string ToString() => Type is 'E' or 'N' && Field('V') is { } severity
        ? $"{Type} {severity} {Field('C')}"
        : $"{Type} {string.Concat(Body.Select(b => b is >= 32 and < 127 and not (byte)'\\' ? $"{(char)b}" : $"\\{b:x2}"))}".TrimEnd();

    private static byte[] Counted(object[] items) => Encode([(short)items.Length, .. items]);
}
