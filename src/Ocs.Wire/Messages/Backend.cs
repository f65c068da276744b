using System.Globalization;
using System.Text;
using Ocs.Sql.Catalog;
using Ocs.Sql.Results;
using Ocs.Wire.Transport;

namespace Ocs.Wire.Messages;

/// <summary>The messages that a server sends: how OCS writes its own, and reads the few of the warehouse's that it must.</summary>
internal static class Backend
{
    public const byte Authentication = (byte)'R';
    public const byte BindComplete = (byte)'2';
    public const byte CloseComplete = (byte)'3';
    public const byte CommandComplete = (byte)'C';
    public const byte CopyInResponse = (byte)'G';
    public const byte DataRow = (byte)'D';
    public const byte EmptyQuery = (byte)'I';
    public const byte Error = (byte)'E';
    public const byte KeyData = (byte)'K';
    public const byte NegotiateProtocol = (byte)'v';
    public const byte NoData = (byte)'n';
    public const byte Notice = (byte)'N';
    public const byte Notification = (byte)'A';
    public const byte ParameterDescription = (byte)'t';
    public const byte ParameterStatus = (byte)'S';
    public const byte ParseComplete = (byte)'1';
    public const byte PortalSuspended = (byte)'s';
    public const byte ReadyForQuery = (byte)'Z';
    public const byte RowDescription = (byte)'T';

    public static void WriteEmpty(this Outbox box, byte type) => box.Begin(type).End();

    public static void WriteReady(this Outbox box, byte status) => box.Begin(ReadyForQuery).Byte(status).End();

    public static void WriteParameterStatus(this Outbox box, string name, string value) =>
        box.Begin(ParameterStatus).String(name, Encoding.UTF8).String(value, Encoding.UTF8).End();

    public static void WriteParameterDescription(this Outbox box, IReadOnlyList<uint> types) => box.Begin(ParameterDescription).Oids(types).End();

    public static void WriteRowDescription(this Outbox box, IReadOnlyList<ResultColumn> columns, IReadOnlyList<bool> formats)
    {
        box.Begin(RowDescription).Int16(columns.Count);
        for (var i = 0; i < columns.Count; i++)
        {
            var column = columns[i];
            box.String(column.Name, Encoding.UTF8).Int32((int)column.TableOid).Int16(column.ColumnNumber);
            box.Int32((int)column.Type.Oid).Int16(column.Type.Length).Int32(column.Modifier).Int16(Frontend.IsBinary(formats, i) ? 1 : 0);
        }
        box.End();
    }

    public static void WriteRow(this Outbox box, ReadOnlySpan<byte> fields) => box.Begin(DataRow).Bytes(fields).End();

    public static void WriteComplete(this Outbox box, string tag) => box.Begin(CommandComplete).String(tag, Encoding.UTF8).End();

    public static void WriteSelectComplete(this Outbox box, int rows)
    {
        Span<byte> digits = stackalloc byte[10];
        rows.TryFormat(digits, out var length, provider: CultureInfo.InvariantCulture);
        box.Begin(CommandComplete).Bytes("SELECT "u8).Bytes(digits[..length]).Byte(0).End();
    }

    public static void WriteError(this Outbox box, ReadOnlySpan<byte> fields) => box.Begin(Error).Bytes(fields).End();

    public static void WriteWarning(this Outbox box, string sqlState, string message) => box.Begin(Notice).Bytes(ErrorFields("WARNING", sqlState, message)).End();

    public static void WriteFatal(this Outbox box, FatalException error) => box.WriteError(ErrorFields("FATAL", error.SqlState, error.Message));

    public static byte[] ErrorFields(string severity, string sqlState, string message, string? routine = null, string? hint = null) => Encoding.UTF8.GetBytes(
        $"S{severity}\0V{severity}\0C{sqlState}\0M{message.Replace('\0', ' ')}\0{(hint is null ? "" : $"H{hint}\0")}{(routine is null ? "" : $"R{routine}\0")}\0");

    public static string? Field(byte[] error, char code) => Array.Find(Encoding.UTF8.GetString(error).Split('\0'), field => field.StartsWith(code))?[1..];

    /// <summary>For an error in OCS's own SQL, whose positions would point at the wrong place in the client's.</summary>
    public static byte[] WithoutPosition(byte[] error) =>
        Encoding.Latin1.GetBytes(string.Join('\0', Encoding.Latin1.GetString(error).Split('\0').Where(field => !field.StartsWith('P'))));

    /// <summary>Whether an error ends the session. The start of its body is enough: the untranslated severity is its second field.</summary>
    public static bool IsFatal(ReadOnlySpan<byte> error)
    {
        foreach (var field in error.Split((byte)0))
        {
            if (error[field].SequenceEqual("VFATAL"u8) || error[field].SequenceEqual("VPANIC"u8))
                return true;
        }
        return false;
    }

    public static (string Name, string Value) ReadParameterStatus(FieldReader fields) =>
        (Encoding.UTF8.GetString(fields.String()), Encoding.UTF8.GetString(fields.String()));

    /// <summary>The columns' types have only an OID and a length.</summary>
    public static ResultColumn[] ReadRowDescription(FieldReader fields)
    {
        var columns = new ResultColumn[fields.Count()];
        for (var i = 0; i < columns.Length; i++)
        {
            var (name, table, number) = (Encoding.UTF8.GetString(fields.String()), (uint)fields.Int32(), fields.Int16());
            var (oid, length, modifier, _) = ((uint)fields.Int32(), fields.Int16(), fields.Int32(), fields.Int16());
            columns[i] = new ResultColumn(name, new SqlType(oid, "", "", TypeKind.Unsupported, length), modifier, table, number);
        }
        return columns;
    }

    public static byte[]?[] ReadRow(FieldReader fields)
    {
        var row = new byte[]?[fields.Count()];
        for (var i = 0; i < row.Length; i++)
            row[i] = fields.Value();
        return row;
    }
}
