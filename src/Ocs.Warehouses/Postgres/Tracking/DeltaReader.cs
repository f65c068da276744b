using System.Buffers.Binary;
using System.Text;
using Npgsql;
using Ocs.Sql.Catalog;
using Ocs.Sql.Deltas;
using Ocs.Warehouses.Versions;

namespace Ocs.Warehouses.Postgres.Tracking;

/// <summary>
/// Reads the log's entries that one snapshot sees and another does not. A sequence number or a time would miss a transaction
/// that commits late. The rows come as the triggers wrote them, so the warehouse neither parses them nor opens their table.
/// </summary>
internal static class DeltaReader
{
    /// <summary>Parsing is slower than sending, so this much is taken off the warehouse's hands first.</summary>
    private const int ReadAheadBytes = 16 << 20;

    // A partition may have its columns in another order. For each, this is its number in the root, or zero.
    private static readonly string LayoutSql = $"""
        SELECT member, (SELECT {LogFormat.Shape("member")} FROM unnest({LogFormat.Tree("member")}) below (oid)), ARRAY(
          SELECT coalesce(root.attnum, 0)::int2 FROM pg_attribute own LEFT JOIN pg_attribute root ON root.attrelid = ($1)[1] AND root.attname = own.attname
          WHERE own.attrelid = member AND own.attnum > 0 AND NOT own.attisdropped ORDER BY own.attnum)
        FROM unnest($1) member
        """;

    private static readonly string EntriesSql = $"""
        SELECT relation, shape, sign, array_send(rows) FROM ONLY ocs_changes.log
        WHERE relation = ANY ($1) AND {LogFormat.UnseenBy("$2::text::pg_snapshot")} AND pg_visible_in_snapshot(xid, $3::text::pg_snapshot)
        """;

    public static async Task ReadAsync(NpgsqlConnection connection, Table table, TableVersion from, TableVersion to, DeltaBuilder delta, CancellationToken cancel)
    {
        var layouts = (await connection.RowsAsync(LayoutSql, row => (row.GetFieldValue<uint>(0), (Shape: row.GetInt64(1), Columns: row.GetFieldValue<short[]>(2))),
            cancel, Commands.Oids(table.Members))).ToDictionary();
        await using var command = new NpgsqlCommand(EntriesSql, connection)
        {
            Parameters = { Commands.Oids(table.Members), Commands.Text(from.Snapshot), Commands.Text(to.Snapshot) },
        };
        await using var entries = await command.ExecuteReaderAsync(cancel);
        var (count, heldBytes, held) = (0L, 0L, new Queue<(byte[] Rows, short[] Columns, short Sign)>());
        while (await entries.ReadAsync(cancel))
        {
            var (shape, columns) = layouts[entries.GetFieldValue<uint>(0)];
            if (await entries.IsDBNullAsync(3, cancel) || entries.GetInt64(1) != shape)
                throw new WarehouseException(WarehouseFault.Refused, "a change could not be logged, or a partition or an enum's label that it names has gone");
            var rows = entries.GetFieldValue<byte[]>(3);
            held.Enqueue((rows, columns, entries.GetInt16(2)));
            if ((heldBytes += rows.Length) > ReadAheadBytes)
                ParseHeld();
        }
        await entries.CloseAsync();
        ParseHeld();
        if (count != to.Rows - from.Rows)
            throw new WarehouseException(WarehouseFault.Refused, "the change log has been pruned since");

        void ParseHeld()
        {
            for (heldBytes = 0; held.TryDequeue(out var entry);)
            {
                var rows = Texts(entry.Rows);
                count += rows.Length;
                delta.Add(rows, entry.Columns, entry.Sign);
            }
        }
    }

    /// <summary>A one-dimensional array has five words of header, the fourth its length. Then each element follows its size.</summary>
    private static string[] Texts(ReadOnlySpan<byte> array)
    {
        var texts = new string[BinaryPrimitives.ReadInt32BigEndian(array[12..])];
        for (int i = 0, at = 20; i < texts.Length; i++)
        {
            var size = BinaryPrimitives.ReadInt32BigEndian(array[at..]);
            texts[i] = Encoding.UTF8.GetString(array.Slice(at + sizeof(int), size));
            at += sizeof(int) + size;
        }
        return texts;
    }
}
