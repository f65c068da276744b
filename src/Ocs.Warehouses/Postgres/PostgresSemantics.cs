using System.Text;
using Npgsql;
using Ocs.Cells.Values;
using Ocs.Sql;
using Ocs.Sql.Catalog;
using Ocs.Sql.Evaluation;
using Ocs.Sql.Expressions;
using Ocs.Sql.Scalars;
using Ocs.Warehouses.Loads;
using static Ocs.Warehouses.Postgres.ExpressionWriter;

namespace Ocs.Warehouses.Postgres;

/// <summary>
/// Asks PostgreSQL about values that travel as array literals, since COPY takes no parameters. A caller waits for two round trips:
/// one starts a read-only transaction with the session's settings, and one fetches the answer.
/// </summary>
internal sealed class PostgresSemantics(NpgsqlDataSource source) : IWarehouseSemantics
{
    /// <summary>For a question, and for its answer: a function can make far more of a value than it was given.</summary>
    private const int MaxBytes = 64 << 20;

    private const string Begin = """
        BEGIN READ ONLY; SET LOCAL search_path = pg_catalog; SET LOCAL statement_timeout = '20s'; SET LOCAL array_nulls = on; SET LOCAL jit = off
        """;

    public Task<Value[]> EvaluateAsync(Expr expression, IReadOnlyList<Value[]> slots, int rows, SessionSettings settings, CancellationToken cancel) =>
        Task.Run(() => QueryAsync(Select(expression, slots, rows), expression.Type, rows, settings, cancel), cancel);

    public Task<string[]> SortAsync(IReadOnlyList<string> texts, Collation collation, CancellationToken cancel) => Task.Run(async () =>
    {
        var query = $"SELECT n FROM {Unnest(SqlType.Text, texts.Select(Value.Of))} WITH ORDINALITY AS t(s, n) ORDER BY s COLLATE {Name(collation)}";
        return Array.ConvertAll(await QueryAsync(query, SqlType.Int8, texts.Count, SessionSettings.Default, cancel), n => texts[(int)n.Integer - 1]);
    }, cancel);

    private static string Select(Expr expression, IReadOnlyList<Value[]> slots, int rows)
    {
        var used = expression.Find<Slot>().DistinctBy(slot => slot.Index).ToList();
        var arrays = string.Join(", ", used.Select(slot => Unnest(slot.Type, slots[slot.Index].Take(rows))));
        var from = used.Count == 0
            ? $"pg_catalog.generate_series(1, {rows}) AS t(n)"
            : $"ROWS FROM ({arrays}) WITH ORDINALITY AS t({string.Concat(used.Select(slot => $"s{slot.Index}, "))}n)";
        var written = Write(expression, node => node is Slot slot ? $"t.s{slot.Index}" : null);
        return $"SELECT CAST({written} AS {Name(expression.Type)}) FROM {from} ORDER BY t.n";
    }

    private static string Unnest(SqlType type, IEnumerable<Value> values)
    {
        var elements = new StringBuilder();
        foreach (var value in values)
        {
            elements.Append(elements.Length == 0 ? "" : ",");
            if (value.IsNull)
            {
                elements.Append("NULL");
                continue;
            }
            var text = TextFormat.WritePortable(type, value);
            elements.Append('"').Append(text.Replace("\\", "\\\\", StringComparison.Ordinal).Replace("\"", "\\\"", StringComparison.Ordinal)).Append('"');
            if (elements.Length > MaxBytes)
                throw new RelayException("the values that only the warehouse can evaluate are too long to send");
        }
        return $"pg_catalog.unnest(CAST({Literal($"{{{elements}}}")} AS {Name(type)}[]))";
    }

    /// <summary>Ends the transaction, which the caller does not wait for.</summary>
    private static async Task ReleaseAsync(NpgsqlConnection connection)
    {
        try
        {
            await connection.DisposeAsync();
        }
        catch (Exception failure) when (IsWarehouseFailure(failure) || failure is OperationCanceledException)
        {
            // The pool drops a broken connection, and the server then rolls back.
        }
    }

    private static bool IsWarehouseFailure(Exception failure) =>
        failure is NpgsqlException or IOException or TimeoutException or InvalidOperationException or EncoderFallbackException;

    private static Value[] Decode(Stream answer, SqlType type, int rows)
    {
        var values = new List<Value>(rows);
        for (var reader = new CopyReader(answer); reader.Read(int.MaxValue);)
        {
            for (var rest = reader.Rows; !rest.IsEmpty;)
            {
                rest = rest[sizeof(short)..];
                values.Add(CopyReader.TakeField(ref rest, out var field) ? BinaryFormat.Read(type, field) : Value.Null);
            }
        }
        return values.Count == rows ? [.. values] : throw new RelayException("the warehouse did not give one answer for each value");
    }

    private async Task<Value[]> QueryAsync(string query, SqlType type, int rows, SessionSettings settings, CancellationToken cancel)
    {
        using var answer = new MemoryStream();
        try
        {
            await FetchAsync(query, settings, answer, cancel);
        }
        catch (Exception failure) when (IsWarehouseFailure(failure))
        {
            cancel.ThrowIfCancellationRequested();
            var cause = (failure as PostgresException)?.MessageText ?? failure.Message;
            throw new RelayException($"the warehouse could not evaluate a part of it: {cause}", failure);
        }

        // The last read may have completed on a socket's event thread, which must not do the decoding or the caller's work.
        await Task.Yield();
        answer.Position = 0;
        return Decode(answer, type, rows);
    }

    /// <summary>Buffers the whole answer, so that <see cref="CopyReader"/> never blocks a thread and a cancel is heard at once.</summary>
    private async Task FetchAsync(string query, SessionSettings settings, MemoryStream answer, CancellationToken cancel)
    {
        var connection = await source.OpenConnectionAsync(cancel);
        try
        {
            var locals = SessionSettings.Names.Zip(settings.Values, (name, value) => $"; SET LOCAL {Quote(name)} = {Literal(value)}");
            await using (var begin = new NpgsqlCommand(Begin + string.Concat(locals), connection))
                await begin.ExecuteNonQueryAsync(cancel);
            await using var copy = await connection.BeginRawBinaryCopyAsync($"COPY ({query}) TO STDOUT (FORMAT binary)", cancel);
            var chunk = new byte[8192];
            while (await copy.ReadAsync(chunk, cancel) is > 0 and var read)
            {
                if (answer.Length + read > MaxBytes)
                    throw new RelayException("the values that only the warehouse can evaluate are too long to fetch");
                answer.Write(chunk, 0, read);
            }
        }
        finally
        {
            _ = ReleaseAsync(connection);
        }
    }
}
