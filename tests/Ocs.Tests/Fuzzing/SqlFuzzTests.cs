using System.Diagnostics;
using System.Text;
using Ocs.Cluster.Sessions;
using Ocs.Testing.Protocol;
using Ocs.Tests.Generator.Writing;
using Ocs.Tests.Support;
using Xunit.Abstractions;

namespace Ocs.Tests.Fuzzing;

/// <summary>
/// Damaged and extreme statements, from the parser through the binder to the answer. The cache's session turns a RelayException
/// into "relay", so any exception that comes out of it is a fault. docs/testing.md has the variables.
/// </summary>
public sealed class SqlFuzzTests(ITestOutputHelper output)
{
    private const int Mutants = 2000, MaxFaults = 20;

    /// <summary>Allocation measures work as well as memory, and does not depend on how busy the machine is.</summary>
    private const long MaxAllocatedBytes = 2L << 30;

    private readonly Dictionary<string, string> _faults = [];
    private (long Statements, long Parsed, long Bound, long Answered) _counts;
    private (long Bytes, string Sql) _largest;
    private (TimeSpan Time, string Sql) _slowest;
    private volatile string _current;

    [Fact]
    public async Task No_statement_crashes_hangs_or_fills_memory_and_those_that_bind_do_so_as_in_PostgreSQL()
    {
        var (seed, time) = (Variables.Seed, TimeSpan.FromSeconds(Variables.Number("OCS_TEST_FUZZ_SECONDS", 0)));
        await using var node = await TestNode.StartAsync((string)null, "disk=0", "self-check.share=0", "memory=64MB");
        var corpus = Enumerable.Range(seed, time > TimeSpan.Zero ? 200 : 20).SelectMany(number => new Round(number).Queries).Select(query => query.Sql).ToList();
        var round = new Round(seed);
        await node.ChangeAsync($"{round.Tables}\n{string.Concat(round.Views.Select(view => view.Definition))}{Extremes.Views}");
        using var session = node.Cache.OpenSession(node.Database, new Link(await node.ConnectDirectAsync()));

        var run = SmallStack.RunAsync(async () =>
        {
            foreach (var sql in Statements(new Random(seed), corpus, time).TakeWhile(_ => _faults.Count < MaxFaults))
                await TryAsync(session, node.Warehouse, _current = sql);
        });
        for (string seen = null; await Task.WhenAny(run, Task.Delay(Wait.Patience)) != run; seen = _current)
            Assert.False(ReferenceEquals(seen, _current), $"Seed {seed} hangs on {Short(_current)}");
        await run;

        output.WriteLine($"Seed {seed}: {_counts.Statements} statements, {_counts.Parsed} parsed, {_counts.Bound} bound, {_counts.Answered} answered");
        output.WriteLine($"The slowest took {_slowest.Time.TotalSeconds:0.00} s: {Short(_slowest.Sql)}\nThe largest allocated {_largest.Bytes >> 20} MB: {Short(_largest.Sql)}");
        Assert.True(_faults.Count == 0, $"Seed {seed}:\n{string.Join("\n\n", _faults.Values)}");
        Assert.InRange(_counts.Answered, _counts.Statements / 200, _counts.Bound);
    }

    private static IEnumerable<string> Statements(Random random, List<string> corpus, TimeSpan time)
    {
        var (mutator, extremes, clock) = (new Mutator(random, corpus), new Extremes(random), Stopwatch.StartNew());
        for (var construct = 0; construct < Extremes.Count + 20; construct++)
        {
            // Lists of thousands take seconds to answer, and are left to the long run.
            foreach (var size in new[] { 2, 30, Extremes.IsList(construct) ? 140 : 3000 })
                yield return extremes.Make(construct, size);
        }
        foreach (var sql in Extremes.PastFaults)
            yield return sql;
        for (var i = 0; i < Mutants || clock.Elapsed < time; i++)
            yield return i >= Mutants && random.Next(25) == 0 ? extremes.Make(random.Next(Extremes.Count * 3 / 2), extremes.Size()) : mutator.Next();
    }

    private static string Short(string sql) => sql.Length <= 900 ? sql : $"{sql[..500]} ... {sql[^300..]} ({sql.Length} characters)";

    private async Task TryAsync(ICacheSession session, RawClient warehouse, string sql)
    {
        // An overflow of the stack ends the process, and leaves only this.
        if (Variables.Report is { } path)
            File.WriteAllBytes(path, Encoding.UTF8.GetBytes(sql));
        var (start, before) = (Stopwatch.GetTimestamp(), GC.GetAllocatedBytesForCurrentThread());
        Description description = null;
        try
        {
            _counts.Statements++;
            if (session.Recognize(Encoding.UTF8.GetBytes(sql)) is { IsCandidate: true, IsCommand: false } statement)
            {
                _counts.Parsed++;
                if ((description = await session.DescribeAsync(statement, [], CancellationToken.None)) is not null)
                {
                    _counts.Bound++;
                    var arguments = new Arguments([], [.. description.ParameterTypes.Select(_ => new Argument("1"u8.ToArray(), IsBinary: false))], []);
                    _counts.Answered += await session.AnswerAsync(statement, arguments, CancellationToken.None) is null ? 0 : 1;
                }
            }
        }
        catch (Exception error)
        {
            Note($"{error.GetType()} {error.StackTrace?.Split('\n')[0]}", sql, $"{error}"[..Math.Min(1500, $"{error}".Length)]);
        }
        var (took, allocated) = (Stopwatch.GetElapsedTime(start), GC.GetAllocatedBytesForCurrentThread() - before);
        (_slowest, _largest) = (took > _slowest.Time ? (took, sql) : _slowest, allocated > _largest.Bytes ? (allocated, sql) : _largest);
        if (allocated > MaxAllocatedBytes)
            Note(sql[..40], sql, $"allocated {allocated >> 20} MB");
        if (description is not null)
            await CompareAsync(warehouse, sql, description);
    }

    private async Task CompareAsync(RawClient warehouse, string sql, Description description)
    {
        var expected = await warehouse.ExchangeAsync(Message.Parse(sql), Message.DescribeStatement(), Message.Sync);
        var want = string.Join(", ", expected.ParameterTypes.Select(type => $"${type}").Concat(expected.Columns.Select(c => $"{c.Name} {c.TypeOid}({c.Modifier}) {c.TableOid}.{c.ColumnNumber}")));
        var got = string.Join(", ", description.ParameterTypes.Select(type => $"${type}").Concat(description.Columns.Select(c => $"{c.Name} {c.Type.Oid}({c.Modifier}) {c.TableOid}.{c.ColumnNumber}")));
        if (expected.Error is not null)
            Note(expected.Error.Field('R') + expected.Error.Field('L'), sql, $"it binds, but PostgreSQL says: {expected.ErrorMessage}");
        else if (want != got)
            Note("described", sql, $"expected {Short(want)}\nactual   {Short(got)}");
    }

    /// <summary>Keeps the shortest statement for each kind of fault.</summary>
    private void Note(string kind, string sql, string fault)
    {
        var text = $"{Short(sql)}\n{fault}";
        if (!_faults.TryGetValue(kind, out var known) || text.Length < known.Length)
            _faults[kind] = text;
    }

    private sealed class Link(RawClient warehouse) : IClientLink
    {
        public bool IsAborted => false;

        public string Reported(string name) => name.EndsWith("_encoding", StringComparison.Ordinal) ? "UTF8" : null;

        public async ValueTask<IReadOnlyList<string>> AskAsync(string sql) => (await warehouse.QueryAsync(sql)).TextRows.SingleOrDefault();

        // Nothing is relayed here, so there is no result to store.
        public ValueTask<Recorded> FetchAsync(string sql, bool isBinary, int maxRows) => new((Recorded)null);

        public void NoteSettings(string key)
        {
        }

        public void OfferAgain()
        {
        }

        public void Record(Recorder recorder)
        {
        }
    }
}
