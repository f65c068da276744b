using System.Globalization;
using Ocs.Sql.Catalog;
using Ocs.Sql.DuckDb;
using Ocs.Sql.Scalars;

namespace Ocs.Warehouses.DuckDb.Files;

/// <summary>Describes DuckDB's tables in the catalog's terms.</summary>
internal static class TableShapes
{
    /// <summary>Above PostgreSQL's own objects, and positive as an int.</summary>
    private const uint FirstOid = 1 << 16, Oids = int.MaxValue - FirstOid;

    /// <summary>The oid comes from the name, so that it outlives a restart and is the same on every node.</summary>
    /// <param name="columns">With DuckDB's names of their types.</param>
    /// <param name="taken">The oids of the edition's other tables.</param>
    public static Table Of(string schema, string name, List<(string Name, string Type)> columns, long rows, string? obstacle, HashSet<uint> taken)
    {
        (schema, name) = (DuckDbBinder.Fold(schema), DuckDbBinder.Fold(name));
        obstacle ??= name.StartsWith("pg_", StringComparison.Ordinal) ? "has a name that the system catalog may hide" : null;
        var oid = FirstOid + (uint)((ulong)FileStamp.HashOf($"{schema}\0{name}") % Oids);
        while (!taken.Add(oid))
            oid++;
        return new Table
        {
            Oid = oid,
            Schema = schema,
            Name = name,
            Columns = [.. columns.Select((column, i) => ColumnOf(DuckDbBinder.Fold(column.Name), (short)(i + 1), column.Type))],
            Members = [oid],
            Rows = rows,
            Obstacle = obstacle,
            Definition = $"{FileStamp.HashOf(string.Join('\0', [$"{oid}", schema, name, obstacle, .. columns.Select(column => $"{column}")])):x16}",
        };
    }

    private static Column ColumnOf(string name, short number, string type) => type.Split('(', ',', ')') switch
    {
        ["DECIMAL", var precision, var scale, ""] => new(name, number, SqlType.Numeric, Numeric.EncodeModifier(Parse(precision), Parse(scale)), null, NotNull: false),
        ["VARCHAR"] => new(name, number, SqlType.Text, -1, DuckDbDefinitions.Collation, NotNull: false),
        _ => new(name, number, type switch
        {
            "BOOLEAN" => SqlType.Bool,
            "SMALLINT" => SqlType.Int2,
            "INTEGER" => SqlType.Int4,
            "BIGINT" => SqlType.Int8,
            "DOUBLE" => SqlType.Float8,
            "DATE" => SqlType.Date,
            "TIMESTAMP" => SqlType.Timestamp,
            _ => new SqlType(705, "", type, TypeKind.Unsupported, -1),
        }, -1, null, NotNull: false),
    };

    private static int Parse(string digits) => int.Parse(digits, CultureInfo.InvariantCulture);
}
