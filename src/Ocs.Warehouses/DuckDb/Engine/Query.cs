using DuckDB.NET.Data;
using DuckDB.NET.Native;
using Ocs.Cells.Values;
using Ocs.Sql.Catalog;
using Ocs.Sql.DuckDb;
using Ocs.Sql.Scalars;
using Ocs.Warehouses.Loads;
using LogicalType = DuckDB.NET.Native.NativeMethods.LogicalType;
using PreparedStatements = DuckDB.NET.Native.NativeMethods.PreparedStatements;

namespace Ocs.Warehouses.DuckDb.Engine;

/// <summary>One prepared statement, whose result is seen in PostgreSQL's types. Each failure is a <see cref="DuckDbException"/>.</summary>
internal sealed class Query : IDisposable
{
    private readonly DuckDBConnection _connection;
    private readonly DuckDBPreparedStatement _statement;

    private Query(DuckDBConnection connection, DuckDBPreparedStatement statement, IReadOnlyList<DuckDbColumn> columns)
    {
        (_connection, _statement, Columns) = (connection, statement, columns);
        Parameters = [.. Enumerable.Range(1, (int)PreparedStatements.DuckDBParams(statement)).Select(number =>
        {
            using var type = PreparedStatements.DuckDBParamLogicalType(statement, number);
            return Translate(type).Type;
        })];
    }

    /// <summary>Empty while a parameter's type is unknown.</summary>
    public IReadOnlyList<DuckDbColumn> Columns { get; }

    /// <summary>Null where DuckDB cannot tell, or PostgreSQL has no such type.</summary>
    public IReadOnlyList<SqlType?> Parameters { get; }

    /// <param name="sql">One statement: DuckDB would run all but the last of several.</param>
    public static Query Prepare(DuckDBConnection connection, string sql)
    {
        var statement = Compile(connection, sql);
        var (columns, casts) = (new List<DuckDbColumn>(), new List<string?>());
        for (var i = 0; i < Native.ColumnCount(statement); i++)
        {
            using var logical = Native.ColumnType(statement, i);
            if (logical.IsInvalid || logical.DangerousGetHandle() == 0 || LogicalType.DuckDBGetTypeId(logical) == DuckDBType.Invalid)
                return new Query(connection, statement, []);
            var (type, cast) = Translate(logical);
            columns.Add(new(Native.ColumnName(statement, i), type ?? SqlType.Text, LogicalType.DuckDBDecimalScale(logical)));
            casts.Add(cast);
        }
        if (casts.Exists(cast => cast is not null))
        {
            // DuckDB keeps a subquery's order.
            statement.Dispose();
            var fields = casts.Select((cast, i) => cast is null ? $"#{i + 1}" : $"CAST(#{i + 1} AS {cast})");
            statement = Compile(connection, $"SELECT {string.Join(", ", fields)} FROM ({sql.TrimEnd(' ', '\t', '\r', '\n', ';')}\n)");
        }
        return new Query(connection, statement, columns);
    }

    /// <summary>The rows in PostgreSQL's binary COPY format. Reading blocks; a cancel ends it with <see cref="OperationCanceledException"/>.</summary>
    public Stream Run(CancellationToken cancel) => new ResultStream(_connection.NativeConnection, _statement, cancel);

    public IEnumerable<Value[]> Values(CancellationToken cancel)
    {
        using var stream = Run(cancel);
        for (var reader = new CopyReader(stream); reader.Read(1);)
            yield return Decode(reader.Rows[sizeof(short)..]);
    }

    public void Dispose() => _statement.Dispose();

    private static DuckDBPreparedStatement Compile(DuckDBConnection connection, string sql)
    {
        if (PreparedStatements.DuckDBPrepare(connection.NativeConnection, sql, out var statement) == DuckDBState.Success)
            return statement;
        using (statement)
            throw DuckDbException.Of(PreparedStatements.DuckDBPrepareError(statement));
    }

    /// <returns>The cast is what brings a value to a form that <see cref="ChunkEncoder"/> knows.</returns>
    private static (SqlType? Type, string? Cast) Translate(DuckDBLogicalType type) => LogicalType.DuckDBGetTypeId(type) switch
    {
        DuckDBType.Boolean => (SqlType.Bool, null),
        DuckDBType.SmallInt => (SqlType.Int2, null),
        DuckDBType.Integer => (SqlType.Int4, null),
        DuckDBType.BigInt => (SqlType.Int8, null),
        DuckDBType.HugeInt or DuckDBType.Decimal => (SqlType.Numeric, null),
        DuckDBType.Float => (SqlType.Float4, null),
        DuckDBType.Double => (SqlType.Float8, null),
        DuckDBType.Varchar => (SqlType.Text, null),
        DuckDBType.Date => (SqlType.Date, null),
        DuckDBType.Time => (SqlType.Time, null),
        DuckDBType.Timestamp => (SqlType.Timestamp, null),
        DuckDBType.TimestampTz => (SqlType.TimestampTz, null),
        DuckDBType.Interval => (SqlType.Interval, null),
        DuckDBType.Uuid => (SqlType.Uuid, null),
        DuckDBType.TinyInt or DuckDBType.UnsignedTinyInt => (SqlType.Int2, "SMALLINT"),
        DuckDBType.UnsignedSmallInt => (SqlType.Int4, "INTEGER"),
        DuckDBType.UnsignedInteger => (SqlType.Int8, "BIGINT"),
        DuckDBType.UnsignedBigInt => (SqlType.Numeric, "HUGEINT"),
        DuckDBType.TimestampS or DuckDBType.TimestampMs or DuckDBType.TimestampNs => (SqlType.Timestamp, "TIMESTAMP"),
        _ => (null, "VARCHAR"),
    };

    private Value[] Decode(ReadOnlySpan<byte> fields)
    {
        var row = new Value[Columns.Count];
        for (var i = 0; i < row.Length; i++)
            row[i] = CopyReader.TakeField(ref fields, out var field) ? BinaryFormat.Read(Columns[i].Type, field) : Value.Null;
        return row;
    }
}
