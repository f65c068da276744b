using Ocs.Cells.Values;
using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;
using Ocs.Sql.Scalars;

namespace Ocs.Sql.Evaluation;

/// <summary>
/// Remembers what the warehouse said that routines return and how collations order strings. It is thread-safe. To stay within
/// <paramref name="maxBytes"/> it forgets whole maps, least recently used first; an answer too large to keep still serves its query.
/// </summary>
public sealed class SemanticsCache(IWarehouseSemantics warehouse, long maxBytes)
{
    public const int MaxTuples = 500_000;

    private const int MapBytes = 400;
    private const int EntryBytes = 72;

    /// <summary>
    /// A collation keeps one order of each size. New strings are sorted together with the known ones of their size, so that
    /// queries come to share an order, and a few new strings never cost a sort of very many.
    /// </summary>
    private static readonly int[] OrderSizes = [4096, 65536, MaxTuples];

    private readonly Lock _gate = new();
    private readonly Dictionary<object, LinkedListNode<Kept>> _byKey = [];
    private readonly LinkedList<Kept> _byUse = [];
    private long _bytes;

    public long Bytes => Volatile.Read(ref _bytes);

    public void Clear()
    {
        lock (_gate)
        {
            _byKey.Clear();
            _byUse.Clear();
            _bytes = 0;
        }
    }

    /// <summary>Evaluates a call on slots and constants, asking only about the distinct tuples that are new.</summary>
    internal async ValueTask<Value[]> AnswerAsync(Call call, IReadOnlyList<Value[]> slots, int rows, SessionSettings settings, CancellationToken cancel)
    {
        var question = new Question(call.Key, call.Routine.UsesSettings ? settings.Key : "");
        var results = new Value[rows];
        var unknown = Recall(question, slots, results);
        if (unknown.Count == 0)
            return results;

        var tuples = new Dictionary<Value, int>();
        var firstRows = new List<int>();
        var places = new int[unknown.Count];
        for (var at = 0; at < places.Length; at++)
        {
            var tuple = TupleAt(slots, unknown[at]);
            if (tuples.TryGetValue(tuple, out places[at]))
                continue;
            tuples.Add(tuple, places[at] = firstRows.Count);
            firstRows.Add(unknown[at]);
            RefuseTooMany(firstRows.Count, call.Routine.Name);
        }
        Value[][] distinct = [.. slots.Select(slot => firstRows.Select(row => slot[row]).ToArray())];
        var answers = await warehouse.EvaluateAsync(call, distinct, firstRows.Count, settings, cancel);
        for (var at = 0; at < places.Length; at++)
            results[unknown[at]] = answers[places[at]];
        Remember(question, tuples, answers);
        return results;
    }

    /// <summary>Numbers that order as the distinct strings do.</summary>
    internal async ValueTask<int[]> RankAsync(string[] texts, Collation collation, CancellationToken cancel)
    {
        foreach (var limit in OrderSizes)
        {
            if (Find<Dictionary<string, int>>(new Order(collation.Oid, limit)) is { } known && Ranks(known, texts) is { } ranks)
                return ranks;
        }
        RefuseTooMany(texts.Length, $"collation {collation.Name}");
        var key = new Order(collation.Oid, OrderSizes.FirstOrDefault(limit => texts.Length <= limit / 4, MaxTuples));
        string[] together = [.. texts.Union(Find<Dictionary<string, int>>(key)?.Keys ?? Enumerable.Empty<string>())];
        var sorted = await warehouse.SortAsync(together.Length <= key.Size && SizeOf(together) <= maxBytes ? together : texts, collation, cancel);
        var order = sorted.Index().ToDictionary(at => at.Item, at => at.Index);
        Keep(new Kept(key, order) { Bytes = SizeOf(sorted) });
        return Array.ConvertAll(texts, text => order[text]);
    }

    private static int[]? Ranks(Dictionary<string, int> order, string[] texts)
    {
        var ranks = new int[texts.Length];
        for (var at = 0; at < ranks.Length; at++)
        {
            if (!order.TryGetValue(texts[at], out ranks[at]))
                return null;
        }
        return ranks;
    }

    private static void RefuseTooMany(int count, string subject)
    {
        if (count > MaxTuples)
            throw new RelayException($"only the warehouse knows {subject}, and there are more than {MaxTuples} values to ask about");
    }

    private static Value TupleAt(IReadOnlyList<Value[]> slots, int row)
    {
        var tuple = slots.Count == 0 ? Value.Null : slots[0][row];
        for (var slot = 1; slot < slots.Count; slot++)
            tuple = Value.OfObject(new Pair(tuple, slots[slot][row]));
        return tuple;
    }

    private static long SizeOf(string[] texts) => MapBytes + texts.Sum(text => EntryBytes + 2L * text.Length);

    private static long SizeOf(Value value) => value.HeapBytes + value.As<object>() switch
    {
        Pair pair => SizeOf(pair.First) + SizeOf(pair.Second),
        Numeric number => number.ExtraBytes,
        _ => 0,
    };

    /// <returns>The rows whose answer is not known.</returns>
    private List<int> Recall(Question question, IReadOnlyList<Value[]> slots, Value[] results)
    {
        if (Find<Dictionary<Value, Value>>(question) is not { } known)
            return [.. Enumerable.Range(0, results.Length)];
        var unknown = new List<int>();
        lock (known)
        {
            for (var row = 0; row < results.Length; row++)
            {
                if (!known.TryGetValue(TupleAt(slots, row), out results[row]))
                    unknown.Add(row);
            }
        }
        return unknown;
    }

    private void Remember(Question question, Dictionary<Value, int> tuples, Value[] answers)
    {
        var empty = new Kept(question, new Dictionary<Value, Value>()) { Bytes = MapBytes + 2L * question.Call.Length };
        var bytes = tuples.Sum(tuple => EntryBytes + SizeOf(tuple.Key) + SizeOf(answers[tuple.Value]));
        if (empty.Bytes + bytes > maxBytes)
            return;
        Kept kept;
        lock (_gate)
        {
            // The room is taken first and filled outside this lock. Two threads that add the same answers pay twice, which is safe.
            kept = _byKey.TryGetValue(question, out var node) && node.Value.Bytes + bytes <= maxBytes ? node.Value : empty;
            Keep(kept with { Bytes = kept.Bytes + bytes });
        }
        var known = (Dictionary<Value, Value>)kept.Map;
        lock (known)
        {
            foreach (var (tuple, place) in tuples)
                known[tuple] = answers[place];
        }
    }

    private T? Find<T>(object key) where T : class
    {
        lock (_gate)
        {
            if (!_byKey.TryGetValue(key, out var node))
                return null;
            _byUse.Remove(node);
            _byUse.AddLast(node);
            return (T)node.Value.Map;
        }
    }

    private void Keep(Kept kept)
    {
        if (kept.Bytes > maxBytes)
            return;
        lock (_gate)
        {
            if (_byKey.TryGetValue(kept.Key, out var replaced))
                Forget(replaced);
            while (_bytes + kept.Bytes > maxBytes)
                Forget(_byUse.First!);
            _byKey.Add(kept.Key, _byUse.AddLast(kept));
            _bytes += kept.Bytes;
        }
    }

    private void Forget(LinkedListNode<Kept> node)
    {
        _byUse.Remove(node);
        _byKey.Remove(node.Value.Key);
        _bytes -= node.Value.Bytes;
    }

    private sealed record Question(string Call, string Settings);

    private sealed record Order(uint Collation, int Size);

    private sealed record Pair(Value First, Value Second);

    /// <param name="Map">A question's answers, which grow under their own lock, or an order's ranks, which never change.</param>
    private sealed record Kept(object Key, object Map)
    {
        public long Bytes { get; init; }
    }
}
