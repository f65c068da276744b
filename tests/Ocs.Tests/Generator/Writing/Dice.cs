namespace Ocs.Tests.Generator.Writing;

/// <summary>
/// Random choices that form a tree. Each depends only on the seed and its place in the tree, so one can be silenced, and then
/// gives zero, while the others stay as they were. Zero always stands for the simplest choice, which is how cases shrink.
/// </summary>
internal sealed class Dice
{
    private readonly IReadOnlySet<ulong> _silenced;
    private readonly List<(int Depth, ulong Id)> _choices;
    private readonly int _depth;
    private readonly bool _isSilent;
    private ulong _count;

    public Dice(int seed, IReadOnlySet<ulong> silenced) => (Id, _silenced, _choices) = (Mix((ulong)seed), silenced, []);

    private Dice(Dice parent, ulong id) =>
        (Id, _silenced, _choices, _depth, _isSilent) = (id, parent._silenced, parent._choices, parent._depth + 1, parent.IsSilent(id));

    /// <summary>To silence it silences all that these dice and their forks choose.</summary>
    public ulong Id { get; }

    /// <summary>Of the whole tree, those that are not silent, the nearest to the root first.</summary>
    public IEnumerable<ulong> Choices => _choices.OrderBy(choice => choice.Depth).Select(choice => choice.Id);

    public Dice Fork() => new(this, NextId());

    public int Next(int limit)
    {
        var id = NextId();
        return IsSilent(id) ? 0 : (int)(id % (ulong)limit);
    }

    public bool Chance(int percent) => Next(100) >= 100 - percent;

    public T Pick<T>(params IReadOnlyList<T> choices) => choices[Next(choices.Count)];

    public T Weighted<T>(params (int Weight, Func<Dice, T> Make)[] choices)
    {
        var left = Next(choices.Sum(choice => choice.Weight));
        return Array.Find(choices, choice => (left -= choice.Weight) < 0).Make(Fork());
    }

    /// <summary>Each of so many places is filled with that chance.</summary>
    public List<T> Some<T>(int places, int percent, Func<Dice, T> make) =>
        [.. Enumerable.Range(0, places).Select(_ => Fork()).Where(place => place.Chance(percent)).Select(make)];

    public List<T> Subset<T>(IEnumerable<T> items, int percent) => [.. items.Where(_ => Chance(percent))];

    public List<T> Shuffle<T>(IEnumerable<T> items) => [.. items.OrderBy(_ => Next(1000))];

    // The finalizer of SplitMix64.
    private static ulong Mix(ulong x)
    {
        x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9;
        x = (x ^ (x >> 27)) * 0x94D049BB133111EB;
        return x ^ (x >> 31);
    }

    private bool IsSilent(ulong id) => _isSilent || _silenced.Contains(id);

    private ulong NextId()
    {
        var id = Mix(Id + ++_count * 0x9E3779B97F4A7C15);
        if (!IsSilent(id))
            _choices.Add((_depth, id));
        return id;
    }
}
