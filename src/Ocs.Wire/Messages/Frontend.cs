using System.Text;
using Ocs.Cluster.Sessions;
using Ocs.Wire.Transport;

namespace Ocs.Wire.Messages;

/// <summary>The messages that a client sends. OCS writes a few of its own to the warehouse.</summary>
internal static class Frontend
{
    public const byte Bind = (byte)'B';
    public const byte Close = (byte)'C';
    public const byte CopyData = (byte)'d';
    public const byte CopyDone = (byte)'c';
    public const byte CopyFail = (byte)'f';
    public const byte Describe = (byte)'D';
    public const byte Execute = (byte)'E';
    public const byte Flush = (byte)'H';
    public const byte FunctionCall = (byte)'F';
    public const byte Parse = (byte)'P';
    public const byte Password = (byte)'p';
    public const byte Query = (byte)'Q';
    public const byte Sync = (byte)'S';
    public const byte Terminate = (byte)'X';

    // What a Describe or Close is of.
    public const byte OfStatement = (byte)'S';
    public const byte OfPortal = (byte)'P';

    /// <summary>Whether the warehouse ends its reply with ReadyForQuery. An error in any other request makes it skip to the next Sync.</summary>
    public static bool EndsBatch(byte type) => type is Sync or Query or FunctionCall;

    public static void WriteParse(this Outbox box, string statement, ReadOnlySpan<byte> sql, IReadOnlyList<uint> parameterTypes) =>
        box.Begin(Parse).Name(statement).Bytes(sql).Byte(0).Oids(parameterTypes).End();

    /// <summary>With no parameters, for results in text.</summary>
    public static void WriteBind(this Outbox box, string portal, string statement) =>
        box.Begin(Bind).Name(portal).Name(statement).Int16(0).Int16(0).Int16(0).End();

    /// <param name="values">As in a DataRow.</param>
    public static void WriteBind(this Outbox box, string portal, string statement, IReadOnlyList<bool> formats, ReadOnlySpan<byte> values, IReadOnlyList<bool> results) =>
        box.Begin(Bind).Name(portal).Name(statement).Formats(formats).Bytes(values).Formats(results).End();

    /// <summary>Runs SQL that has no parameters, as a statement and a portal of one name, and closes both.</summary>
    public static void WriteRun(this Outbox box, string name, ReadOnlySpan<byte> sql, IReadOnlyList<bool>? results = null, int maxRows = 0)
    {
        box.WriteParse(name, sql, []);
        box.WriteBind(name, name, [], [0, 0], results ?? []);
        box.WriteExecute(name, maxRows);
        box.WriteClose(OfPortal, name);
        box.WriteClose(OfStatement, name);
    }

    /// <summary>Parses a query that returns its parameters.</summary>
    public static void WriteEcho(this Outbox box, string statement, IReadOnlyList<uint> types) =>
        box.WriteParse(statement, Encoding.ASCII.GetBytes($"SELECT {string.Join(',', types.Select((_, at) => $"${at + 1}"))}"), types);

    public static void WriteDescribe(this Outbox box, byte kind, string name) => box.Begin(Describe).Byte(kind).Name(name).End();

    public static void WriteExecute(this Outbox box, string portal, int maxRows) => box.Begin(Execute).Name(portal).Int32(maxRows).End();

    public static void WriteClose(this Outbox box, byte kind, string name) => box.Begin(Close).Byte(kind).Name(name).End();

    /// <summary>Whether a Bind message has the right number of values and of their formats, which PostgreSQL checks before all else.</summary>
    public static bool HasParameters(FieldReader bind, int expected)
    {
        bind.String();
        bind.String();
        var formats = bind.Count();
        bind.Bytes(formats * sizeof(short));
        return bind.Count() == expected && (formats <= 1 || formats == expected);
    }

    /// <summary>A Bind message's values and formats. Null if they do not fit the statement.</summary>
    public static Arguments? ReadArguments(FieldReader bind, Description statement)
    {
        if (!HasParameters(bind, statement.ParameterTypes.Count))
            return null;
        bind.String();
        bind.String();
        var formats = ReadFormats(ref bind);
        var count = bind.Count();
        if (formats is null)
            return null;
        var values = count == 0 ? [] : new Argument[count];
        for (var i = 0; i < count; i++)
            values[i] = new Argument(bind.Value(), IsBinary(formats, i));
        var results = ReadFormats(ref bind);
        bind.End();
        if (results is null || (results.Length > 1 && statement.Columns.Count > 0 && results.Length != statement.Columns.Count))
            return null;
        return count == 0 && results.Length == 0 ? Arguments.None : new Arguments(statement.ParameterTypes, values, results);
    }

    /// <param name="formats">None for all text, one for all, or one for each.</param>
    public static bool IsBinary(IReadOnlyList<bool> formats, int index) => formats.Count > 0 && formats[formats.Count == 1 ? 0 : index];

    public static Outbox Oids(this Outbox box, IReadOnlyList<uint> oids)
    {
        box.Int16(oids.Count);
        for (var i = 0; i < oids.Count; i++)
            box.Int32((int)oids[i]);
        return box;
    }

    private static Outbox Formats(this Outbox box, IReadOnlyList<bool> formats) => formats.Aggregate(box.Int16(formats.Count), (to, isBinary) => to.Int16(isBinary ? 1 : 0));

    private static Outbox Name(this Outbox box, string name) => box.String(name, Encoding.Latin1);

    /// <summary>Whether each is binary. Null if a code is neither text nor binary.</summary>
    public static bool[]? ReadFormats(ref FieldReader fields)
    {
        var count = fields.Count();
        var formats = count == 0 ? [] : new bool[count];
        var known = true;
        for (var i = 0; i < count; i++)
        {
            var code = fields.Int16();
            known &= code is 0 or 1;
            formats[i] = code == 1;
        }
        return known ? formats : null;
    }
}
