using Ocs.Lattice.Planning;
using Ocs.Lattice.Views;
using Ocs.Sql;
using Ocs.Sql.Stars;
using Ocs.Sql.Views;
using Ocs.Warehouses.Versions;

namespace Ocs.Warehouses.Loads;

/// <param name="Merges">Whether streamed rows are worth grouping, or are kept as base cells.</param>
/// <param name="LookUp">The dimensions that a stream joins in the kernel, by key, instead of at the warehouse.</param>
/// <param name="MaxBytes">The load stops when it would hold more than this.</param>
public sealed record LoadRequest(ViewKey Key, LoadMethod Method, bool Merges, IReadOnlyList<StarNode> LookUp, long ExpectedCells, long MaxBytes)
{
    /// <summary>Dimensions that need not be read again if they are of the load's own snapshot.</summary>
    public IReadOnlyList<Loaded<Dimension>> Cached { get; init; } = [];

    /// <summary>Told, often and on the load's own thread, how many rows have arrived.</summary>
    public Action<long>? Progress { get; init; }

    /// <summary>The settings that some term depends on. A view's terms never disagree.</summary>
    public SessionSettings Settings => TermsOf(Key).Select(term => term.Settings).FirstOrDefault(settings => settings is not null) ?? SessionSettings.Default;

    /// <summary>Every table that a view depends on.</summary>
    public static IEnumerable<StarNode> NodesOf(ViewKey key) =>
        TermsOf(key).SelectMany(term => term.Tables).SelectMany(node => node.Path).Prepend(((StarTerm)key.Star).Fact).Distinct();

    /// <summary>Every table that these terms of a dimension depend on.</summary>
    internal static IEnumerable<StarNode> NodesOf(StarNode root, IEnumerable<ExprTerm> terms) => terms.SelectMany(term => term.Tables).SelectMany(node => node.Path.Skip(1)).Prepend(root);

    public static IEnumerable<SqlTerm> TermsOf(ViewKey key) => key.Attributes.Concat(key.Measures).Concat(key.Slice).Cast<SqlTerm>();
}

/// <param name="Snapshot">The warehouse's name for the state that was read; empty where it has no reliable one.</param>
public sealed record Loaded<T>(T Value, string Snapshot)
{
    /// <summary>The versions that were read.</summary>
    public TrackedTables Tracked { get; init; } = TrackedTables.None;
}
