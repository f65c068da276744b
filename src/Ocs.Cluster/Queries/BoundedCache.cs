using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;

namespace Ocs.Cluster.Queries;

/// <summary>
/// A map within a number of bytes, for things too small and many to go through admission. Reads take no lock: they mark
/// an entry, and a clock hand evicts the entries that were not read since it last passed.
/// </summary>
internal sealed class BoundedCache<TKey, TValue>(long maxBytes, IEqualityComparer<TKey>? comparer = null) where TKey : notnull
{
    private readonly ConcurrentDictionary<TKey, Entry> _entries = new(comparer);
    private readonly Queue<Entry> _clock = [];
    private long _bytes;

    public long Bytes => Volatile.Read(ref _bytes);

    public int Count => _entries.Count;

    public bool TryGet(TKey key, [MaybeNullWhen(false)] out TValue value) => Read(_entries.GetValueOrDefault(key), out value);

    /// <summary>Looks up by a span, for a comparer that allows it.</summary>
    public bool TryGetBy<TSpan>(TSpan key, [MaybeNullWhen(false)] out TValue value) where TSpan : notnull, allows ref struct =>
        Read(_entries.GetAlternateLookup<TSpan>().TryGetValue(key, out var entry) ? entry : null, out value);

    public void Set(TKey key, TValue value, long bytes)
    {
        if (bytes > maxBytes / 4)
            return;
        lock (_clock)
        {
            // A replaced entry keeps its bytes until the hand reaches it, as it keeps its memory.
            var entry = _entries[key] = new Entry(key, value, bytes);
            _clock.Enqueue(entry);
            _bytes += bytes;
            for (var spared = _clock.Count; _bytes > maxBytes; spared--)
                Advance(maySpare: spared > 0);
        }
    }

    public void Clear()
    {
        lock (_clock)
        {
            _entries.Clear();
            _clock.Clear();
            _bytes = 0;
        }
    }

    private static bool Read(Entry? entry, [MaybeNullWhen(false)] out TValue value)
    {
        if (entry is { WasRead: false })
            entry.WasRead = true;
        value = entry is null ? default : entry.Value;
        return entry is not null;
    }

    private void Advance(bool maySpare)
    {
        var entry = _clock.Dequeue();
        if (maySpare && entry.WasRead)
        {
            entry.WasRead = false;
            _clock.Enqueue(entry);
            return;
        }
        _entries.TryRemove(KeyValuePair.Create(entry.Key, entry));
        _bytes -= entry.Bytes;
    }

    private sealed class Entry(TKey key, TValue value, long bytes)
    {
        public TKey Key { get; } = key;

        public TValue Value { get; } = value;

        public long Bytes { get; } = bytes;

        public bool WasRead { get; set; }
    }
}
