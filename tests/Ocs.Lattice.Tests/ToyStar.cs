using Ocs.Lattice.Admission;
using Ocs.Lattice.Planning;
using Ocs.Lattice.Views;

namespace Ocs.Lattice.Tests;

/// <summary>A star of independent attributes, small enough that a test can list its whole lattice.</summary>
internal sealed class ToyStar(params int[] cardinalities) : IViewSupply
{
    public const double WarehouseMs = 1000;
    public const int Rows = 5_000_000;

    private static readonly Term Star = new("star");

    public IReadOnlyList<Term> Attributes { get; } = [.. cardinalities.Select((_, i) => new Term($"a{i}"))];

    public int Nodes => 1 << cardinalities.Length;

    public IReadOnlyList<Term> SpareAttributes { get; init; } = [];

    public IReadOnlyList<Term> SpareMeasures => [];

    /// <param name="node">One bit for each attribute.</param>
    public ViewKey Key(int node) => new(Star, [.. Attributes.Where((_, i) => (node >> i & 1) == 1)], [], []);

    public ViewEstimate View(int node) => Estimate(Key(node), long.MaxValue);

    /// <summary>A query that groups by some attributes, and compares another with a constant.</summary>
    public Demand Filtered(int node, int attribute, string constant)
    {
        var filter = new Filter(new Term($"{Attributes[attribute]}={constant}"), [Attributes[attribute]]);
        var need = Need.All([.. Key(node).Attributes.Select(Need.Attribute), Need.Any([Need.Sliced(filter.Term), Need.Attribute(Attributes[attribute])])]);
        return new Demand(Key(node) with { Slice = [filter.Term] }, need, [filter]);
    }

    public void Ask(Ledger ledger, int node, int times = 1)
    {
        for (var i = 0; i < times; i++)
            ledger.Record(Key(node).AsDemand(), WarehouseMs, null);
    }

    public bool IsLevel(Term attribute) => false;

    public bool MayAdd(Term term) => true;

    public bool Yields(ViewKey key, Term attribute) => key.Attributes.Contains(attribute);

    public ViewEstimate Estimate(ViewKey key, long maxPeakBytes)
    {
        var cells = (long)Costs.FilledCells(cardinalities.Where((_, i) => key.Attributes.Contains(Attributes[i])).Aggregate(1.0, (all, one) => all * one), Rows);
        return 2 * (100 + cells * 10) <= maxPeakBytes ? new ViewEstimate(key, cells, 100 + cells * 10, 4 * WarehouseMs, 2 * (100 + cells * 10)) : null;
    }
}
