using System.Buffers;
using Npgsql;
using Ocs.Cells.Values;
using Ocs.Sql.Catalog;
using Ocs.Sql.Evaluation;
using Ocs.Sql.Expressions;
using Ocs.Sql.Results;
using Ocs.Sql.Scalars;
using Ocs.Testing;
using Ocs.Warehouses.Postgres;

namespace Ocs.Sql.Tests.Scalars;

/// <summary>A value in both wire formats, the binary one in hex. Both are null for NULL.</summary>
internal sealed record Outcome(string Text, string Binary)
{
    public static Outcome Error { get; } = new("an error", null);
}

/// <summary>Real PostgreSQL, asked in SQL that the tests write themselves. It catches errors row by row.</summary>
internal static class Oracle
{
    private static readonly string Database = CreateDatabase();

    public static NpgsqlDataSource Source { get; } =
        NpgsqlDataSource.Create(new NpgsqlConnectionStringBuilder(Postgres.Shared.ConnectionString(Database)) { Pooling = true });

    private static Dictionary<uint, string> SendFunctions { get; } =
        Query("SELECT oid, typsend::text FROM pg_type", reader => (reader.GetFieldValue<uint>(0), reader.GetString(1))).ToDictionary();

    public static SqlType Mood { get; } =
        new(Query<uint>("SELECT '\"odd \"\"mood\"\"\"'::regtype::oid")[0], "public", "odd \"mood\"", TypeKind.Enum, 4)
        { Labels = ["sad", "it's ok", "NULL", "glad"] };

    public static Collation C { get; } = CollationNamed("C");

    public static Collation English { get; } = CollationNamed("en-x-icu");

    public static SessionSettings Utc => SessionSettings.Default;

    /// <summary>Settings under which next to nothing prints as it does by default.</summary>
    public static SessionSettings Abroad { get; } = new(["America/St_Johns", "German, DMY", "sql_standard", "0", "Australia", "C", "C", "C"]);

    public static Collation CollationNamed(string name) =>
        new(Query<uint>($"SELECT oid FROM pg_collation WHERE collname = '{name}'")[0], "pg_catalog", name, name == "C");

    public static List<T> Query<T>(string sql) => Query(sql, reader => reader.GetFieldValue<T>(0));

    public static List<T> Query<T>(string sql, Func<NpgsqlDataReader, T> read, params object[] parameters)
    {
        using var command = Source.CreateCommand(sql);
        command.Parameters.AddRange(parameters.Select((value, at) => new NpgsqlParameter($"p{at}", value)).ToArray());
        using var reader = command.ExecuteReader();
        var rows = new List<T>();
        while (reader.Read())
            rows.Add(read(reader));
        return rows;
    }

    /// <summary>Evaluates SQL over the arguments a, b and c on each row.</summary>
    public static List<Outcome> Evaluate(
        string sql, SqlType result, IReadOnlyList<SqlType> types, IReadOnlyList<Value[]> columns, SessionSettings settings, Collation collation = null)
    {
        var names = "abc"[..types.Count];
        var send = SendFunction(result);
        var declarations = types.Select((type, at) =>
            $"{names[at]} {Spell(type)} {(type.IsString && collation is not null ? $"COLLATE \"{collation.Name}\"" : "")} := ${at + 1};");
        return Query(
            $"""
            {string.Concat(SessionSettings.Names.Zip(settings.Values, (name, value) => $"SET LOCAL {name} = '{value}';"))}
            CREATE FUNCTION pg_temp.attempt({string.Concat(names.Select(_ => "text, "))} OUT shown text, OUT sent text) LANGUAGE plpgsql AS $$
            DECLARE {string.Concat(declarations)} r {Spell(result)};
            BEGIN
              r := {sql};
              IF r IS NOT NULL THEN shown := format('%s', r); sent := upper(encode({send}(r), 'hex')); END IF;
            EXCEPTION WHEN data_exception OR feature_not_supported OR program_limit_exceeded THEN shown := '{Outcome.Error.Text}';
            END $$;
            SELECT shown, sent FROM unnest({string.Join(", ", types.Select((_, at) => $"@p{at}"))}) WITH ORDINALITY t({string.Join(", ", [.. names, 'n'])}),
              pg_temp.attempt({string.Join(", ", [.. names])}) ORDER BY n
            """,
            reader => new Outcome(reader[0] as string, reader[1] as string),
            [.. columns.Select((column, at) => Array.ConvertAll(column, value => Spell(types[at], value)))]);
    }

    /// <summary>What the type's receive function makes of each field, sent again; null where it refuses. SQL can reach it only by COPY.</summary>
    public static List<string> Receive(SqlType type, byte[][] fields) => Query(
        $"""
        CREATE TEMP TABLE received (v {Spell(type)});
        CREATE FUNCTION pg_temp.receive(field bytea, OUT sent text) LANGUAGE plpgsql AS $$
        DECLARE file oid := lo_from_bytea(0, 'PGCOPY\012\377\015\012\000' || int8send(0) || int2send(1::int2) || int4send(length(field)) || field);
        BEGIN
          PERFORM lo_export(file, 'field');
          COPY received FROM 'field' (FORMAT binary);
          DELETE FROM received RETURNING upper(encode({SendFunction(type)}(v), 'hex')) INTO sent;
        EXCEPTION WHEN data_exception OR protocol_violation THEN sent := NULL;
        END $$;
        SELECT pg_temp.receive(field) FROM unnest(@p0) field
        """,
        reader => reader[0] as string,
        [fields]);

    private static string SendFunction(SqlType type) => SendFunctions[type.Oid];

    public static string Spell(SqlType type) => $"\"{type.Name.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";

    public static string Spell(SqlType type, Value value) => value.IsNull ? null : TextFormat.WritePortable(type, value);

    public static string Hex(SqlType type, Value value)
    {
        var output = new ArrayBufferWriter<byte>();
        BinaryFormat.Write(type, value, output);
        return Convert.ToHexString(output.WrittenSpan);
    }

    /// <summary>What a client would receive from OCS for these values.</summary>
    public static async Task<List<Outcome>> EncodeAsync(SqlType type, Value[] values, Evaluator evaluator)
    {
        var text = await RowEncoder.EncodeAsync([type], [values], values.Length, [], evaluator);
        var binary = await RowEncoder.EncodeAsync([type], [values], values.Length, [true], evaluator);
        return [.. values.Select((value, row) => value.IsNull
            ? new Outcome(null, null)
            : new Outcome(System.Text.Encoding.UTF8.GetString(text[row][6..]), Convert.ToHexString(binary[row][6..])))];
    }

    /// <summary>Holds the evaluator to PostgreSQL: all rows that succeed there in one batch, and some that fail one by one.</summary>
    public static async Task CheckAsync(
        string sql, Expr expression, IReadOnlyList<SqlType> types, Value[][] columns, List<Outcome> expected, Evaluator evaluator)
    {
        var rows = Enumerable.Range(0, expected.Count).ToLookup(row => expected[row] != Outcome.Error && IsInRange(expression.Type, expected[row]));
        int[] good = [.. rows[true]];
        var values = await evaluator.EvaluateAsync(expression, [.. columns.Select(column => Array.ConvertAll(good, row => column[row]))], good.Length);
        foreach (var (row, actual) in good.Zip(await EncodeAsync(expression.Type, values, evaluator)))
        {
            if (actual != expected[row])
                Assert.Fail($"{Describe(sql, types, columns, row)}: expected {expected[row]}, got {actual}");
        }
        foreach (var row in rows[false].Take(3))
        {
            Value[][] failing = [.. columns.Select(column => new[] { column[row] })];
            if (await Record.ExceptionAsync(async () => await evaluator.EvaluateAsync(expression, failing, 1)) is not RelayException)
                Assert.Fail($"{Describe(sql, types, columns, row)} was not relayed");
        }
    }

    public static string Describe(string sql, IReadOnlyList<SqlType> types, Value[][] columns, int row) =>
        $"{sql} on {string.Join(", ", types.Select((type, at) => $"{type} '{Spell(type, columns[at][row])}'"))}";

    /// <summary>PostgreSQL can compute a date or a time just outside its type's range, and OCS holds no such value.</summary>
    private static bool IsInRange(SqlType type, Outcome outcome) => type.Kind switch
    {
        TypeKind.Date => outcome.Binary != (-2451546).ToString("X8", null),
        TypeKind.Time => string.CompareOrdinal(outcome.Text, "24:00:00") <= 0,
        _ => true,
    };

    private static string CreateDatabase()
    {
        var name = Postgres.Shared.CreateDatabase();
        Postgres.Shared.Execute(name, "CREATE TYPE \"odd \"\"mood\"\"\" AS ENUM ('sad', 'it''s ok', 'NULL', 'glad')");
        return name;
    }
}

/// <summary>The real warehouse, with a count of what it was asked.</summary>
internal sealed class CountingWarehouse : IWarehouseSemantics
{
    private readonly PostgresSemantics _real = new(Oracle.Source);
    private int _calls;
    private int _values;

    public int Calls => _calls;

    public int Values => _values;

    public Evaluator NewEvaluator(SessionSettings settings = null) => new(new SemanticsCache(this, 64 << 20), settings ?? Oracle.Utc, default);

    public Task<Value[]> EvaluateAsync(Expr expression, IReadOnlyList<Value[]> slots, int rows, SessionSettings settings, CancellationToken cancel)
    {
        Count(rows);
        return _real.EvaluateAsync(expression, slots, rows, settings, cancel);
    }

    public Task<string[]> SortAsync(IReadOnlyList<string> texts, Collation collation, CancellationToken cancel)
    {
        Count(texts.Count);
        return _real.SortAsync(texts, collation, cancel);
    }

    private void Count(int values)
    {
        Interlocked.Increment(ref _calls);
        Interlocked.Add(ref _values, values);
    }
}
