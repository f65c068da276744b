using Ocs.Cells;
using Ocs.Cells.Values;
using Ocs.Lattice.Views;
using Ocs.Sql.Expressions;
using Ocs.Sql.Scalars;
using Ocs.Sql.Stars;
using Ocs.Sql.Views;

namespace Ocs.Sql.Deltas;

/// <summary>Brings a dimension's dictionaries up to date with its table's delta.</summary>
public static class DimensionMerger
{
    /// <summary>The attributes that the delta needs. Null if the dimension lists a table behind its own, to which new rows would have to be joined.</summary>
    public static TermSet? ColumnsOf(Dimension dimension) => dimension.Terms.Cast<ExprTerm>().SelectMany(term => term.Tables).All(dimension.Root.Equals)
        ? TermSet.Create([.. dimension.Terms.Select(AttributeFor).OfType<Term>()])
        : null;

    /// <exception cref="RelayException">The keys are no longer unique.</exception>
    public static Dimension Merge(Dimension dimension, View delta)
    {
        var (keys, counts) = (Dimension.KeyTerms(dimension.Root).ToList(), delta.Cells.Measures[0]);
        var (changed, gone, added) = (keys.ConvertAll(key => ValuesOf(key, Enumerable.Range(0, delta.Cells.Count))), new ValueDictionary(), new List<int>());
        foreach (var cell in Enumerable.Range(0, delta.Cells.Count).Where(cell => !changed.Exists(key => key[cell].IsNull)))
        {
            if (counts.IntegerAt(cell) < 0)
                gone.Add(ValueRow.Of(changed, cell));
            added.AddRange(Enumerable.Repeat(cell, (int)Int128.Clamp(counts.IntegerAt(cell), 0, 2)));
        }
        var rows = Enumerable.Range(0, dimension.Rows - (dimension.Root.IsLossless ? 0 : 1));
        var old = keys.ConvertAll(key => OldValuesOf(key, rows).ToArray());
        var kept = rows.Where(row => gone.Find(ValueRow.Of(old, row)) < 0).ToList();

        var (members, columns) = (new List<ValueDictionary>(), new List<CodeColumn>());
        foreach (var term in dimension.Terms)
        {
            var values = new ValueDictionary();
            int[] codes = [.. OldValuesOf(term, kept).Concat(ValuesOf(term, added)).Select(value => values.Add(value))];
            values.Trim();
            members.Add(values);
            columns.Add(CodeColumn.From(codes, values.Count));
        }
        var key = new ViewKey(new StarTerm(dimension.Root), dimension.Terms, [], []);
        return new Dimension(dimension.Root, new View(key, new CellSet(kept.Count + added.Count, [.. columns], []), members, new Dictionary<Term, StoredMeasure>()));

        IEnumerable<Value> OldValuesOf(Term term, IEnumerable<int> wanted)
        {
            var (values, codes) = (dimension.MembersOf(term), dimension.CodesOf(term));
            return wanted.Select(row => values[codes[row]]);
        }

        // The one term that is no column is the fact of a match.
        Value[] ValuesOf(Term term, IEnumerable<int> cells) => AttributeFor(term) is { } attribute && delta.Key.Attributes.IndexOf(attribute) is var i
            ? [.. cells.Select(cell => delta.Members[i][delta.Cells.Attributes[i][cell]])]
            : [.. cells.Select(_ => Value.Of(true))];
    }

    private static ExprTerm? AttributeFor(Term term) => ((ExprTerm)term).Expression is ColumnRef column ? DeltaTerm.AttributeFor(column.Source.Table, column.Column) : null;
}
