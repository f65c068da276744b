using System.Collections.Immutable;

namespace Ocs.Warehouses.Versions;

/// <summary>The part of the catalog that queries have needed. Only this is polled, so a large catalog costs nothing.</summary>
/// <param name="Names">Tables' names, in any schema.</param>
/// <param name="Readers">For each role, the names that it has queried.</param>
public sealed record Watchlist(ImmutableHashSet<string> Names, ImmutableHashSet<(uint Role, string Name)> Readers, ImmutableHashSet<uint> Roles)
{
    public static Watchlist Empty { get; } = new([], [], []);

    public bool Covers(uint role, IReadOnlyList<string> names)
    {
        for (var i = 0; i < names.Count; i++)
        {
            if (!Readers.Contains((role, names[i])))
                return false;
        }
        return Roles.Contains(role);
    }

    public Watchlist With(uint role, IReadOnlyList<string> names) =>
        Covers(role, names) ? this : new(Names.Union(names), Readers.Union(names.Select(name => (role, name))), Roles.Add(role));
}
