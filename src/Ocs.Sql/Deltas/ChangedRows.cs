using Ocs.Cells.Values;
using Ocs.Lattice.Views;
using Ocs.Sql.Evaluation;
using Ocs.Sql.Execution;
using Ocs.Sql.Expressions;
using Ocs.Sql.Stars;
using Ocs.Sql.Views;

namespace Ocs.Sql.Deltas;

/// <summary>The fact rows of a delta that did not cancel out, on which a view's terms are evaluated as a load would evaluate them.</summary>
internal sealed class ChangedRows(View delta, ScanContext context)
{
    private readonly Dictionary<StarNode, int[]> _dimensionRows = [];
    private int[] _cells = [.. Enumerable.Range(0, delta.Cells.Count).Where(cell => delta.Cells.Measures[0].IntegerAt(cell) != 0)];

    public int Count => _cells.Length;

    /// <summary>For each row, how many of it came; negative for those that went.</summary>
    public long[] Times() => Array.ConvertAll(_cells, cell => (long)delta.Cells.Measures[0].IntegerAt(cell));

    public async Task KeepAsync(TermSet slice)
    {
        foreach (var filter in slice.Cast<SqlTerm>())
        {
            var passes = await EvaluateAsync(filter);
            _cells = [.. _cells.Where((_, row) => passes[row].IsTrue)];
            _dimensionRows.Clear();
        }
    }

    public Task<Value[]> EvaluateAsync(SqlTerm term) => EvaluateAsync(term.Expression!, term.Settings ?? SessionSettings.Default);

    private async Task<Value[]> EvaluateAsync(Expr expression, SessionSettings settings)
    {
        var leaves = new List<Expr>();
        var overSlots = expression.Replace(part =>
        {
            if (part is not ColumnRef && StarNode.DimensionListing(part) is null)
                return null;
            if (!leaves.Contains(part))
                leaves.Add(part);
            return Slot.For(leaves.IndexOf(part), part);
        });
        var slots = new List<Value[]>();
        foreach (var leaf in leaves)
            slots.Add(StarNode.DimensionListing(leaf) is { } root ? await LookUpAsync(root, new ExprTerm(leaf, SessionSettings.Default)) : Read((ColumnRef)leaf));
        return await new Evaluator(context.Evaluator.Cache, settings, context.Evaluator.Cancel).EvaluateAsync(overSlots, slots, Count);
    }

    private Value[] Read(ColumnRef column)
    {
        var attribute = delta.Key.Attributes.IndexOf(DeltaTerm.AttributeFor(column.Source.Table, column.Column));
        var (codes, members) = (delta.Cells.Attributes[attribute], delta.Members[attribute]);
        return Array.ConvertAll(_cells, cell => members[codes[cell]]);
    }

    private async Task<Value[]> LookUpAsync(StarNode root, ExprTerm term)
    {
        if (Count == 0)
            return [];
        if (context.Dimensions[root] is not { } dimension || !dimension.Terms.Contains(term))
            throw new RelayException($"{root.Table} is not cached, so the changed rows cannot be joined to it");
        if (!_dimensionRows.TryGetValue(root, out var rows))
        {
            var keys = new List<Value[]>();
            foreach (var key in root.Keys)
                keys.Add(await EvaluateAsync(key.Foreign, SessionSettings.Default));
            rows = _dimensionRows[root] = dimension.Find(null, keys, Count);
        }
        var (codes, members) = (dimension.CodesOf(term), dimension.MembersOf(term));
        return Array.ConvertAll(rows, row => members[codes[row]]);
    }
}
