using System.Buffers.Binary;
using System.Text;
using Ocs.Sql;
using Ocs.Sql.Results;
using Ocs.Sql.Scalars;
using Ocs.Warehouses.DuckDb.Clients;
using Ocs.Wire.Messages;
using Ocs.Wire.Transport;

namespace Ocs.Wire.Embedded;

/// <summary>Streams rows to a client. Text is printed by the code that prints cached answers, so a hit and a miss look alike.</summary>
internal static class RowWriter
{
    /// <returns>How many rows were sent.</returns>
    public static long Send(this ClientLink link, IClientRows rows, IReadOnlyList<bool> formats, long limit, CancellationToken cancel)
    {
        bool[] prints = [.. rows.Columns.Select((column, at) => !Frontend.IsBinary(formats, at) && !column.Type.IsString)];
        var (sent, printsAny) = (0L, prints.Contains(true));
        for (; sent < limit && rows.Read(cancel); sent++)
        {
            if (printsAny)
                Print(rows, prints, link.Output);
            else
                link.Output.WriteRow(rows.Row);
            link.FlushIfFull();
        }
        return sent;
    }

    private static void Print(IClientRows rows, bool[] prints, Outbox output)
    {
        var (start, rest) = (output.Count, 0);
        var row = rows.Row[sizeof(short)..];
        output.Begin(Backend.DataRow).Int16(prints.Length);
        for (var at = 0; at < prints.Length; at++, row = row[rest..])
        {
            var length = BinaryPrimitives.ReadInt32BigEndian(row);
            rest = sizeof(int) + Math.Max(length, 0);
            if (length < 0 || !prints[at])
            {
                output.Bytes(row[..rest]);
            }
            else if (TextOf(rows.Columns[at], row[sizeof(int)..rest]) is { } text)
            {
                output.Int32(Encoding.UTF8.GetByteCount(text)).String(text, Encoding.UTF8).Retract(1);
            }
            else
            {
                output.Retract(output.Count - start);
                throw new StatementException(SqlStates.DataException, $"a value of column {rows.Columns[at].Name} is out of range for PostgreSQL's {rows.Columns[at].Type}: cast it to text");
            }
        }
        output.End();
    }

    private static string? TextOf(ResultColumn column, ReadOnlySpan<byte> field)
    {
        try
        {
            return TextFormat.Write(column.Type, BinaryFormat.Read(column.Type, field), SessionSettings.Default);
        }
        catch (RelayException)
        {
            return null;
        }
    }
}
