namespace Ocs.Cells;

/// <summary>One attribute of a roll-up's result.</summary>
/// <param name="Map">The parent of each of the attribute's codes, or null to keep the codes.</param>
/// <param name="Cardinality">The number of parents.</param>
public sealed record GroupKey(int Attribute, int[]? Map, int Cardinality);

/// <param name="Keeps">For each of the attribute's codes, whether its cells take part.</param>
public sealed record MemberFilter(int Attribute, bool[] Keeps);

/// <summary>Several keys or filters may name one attribute, and a measure may be listed more than once.</summary>
public sealed record RollUpPlan(IReadOnlyList<GroupKey> Keys, IReadOnlyList<MemberFilter> Filters, IReadOnlyList<int> Measures);
