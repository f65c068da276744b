using Ocs.Cells;
using Ocs.Cells.Merging;
using Ocs.Cells.Values;
using Ocs.Lattice.Views;
using Ocs.Sql.Catalog;
using Ocs.Sql.Execution;
using Ocs.Sql.Expressions;
using Ocs.Sql.Stars;
using Ocs.Sql.Views;

namespace Ocs.Sql.Deltas;

/// <summary>Brings a view up to date with a delta. What cannot be done exactly is a <see cref="RelayException"/>.</summary>
public static class Merger
{
    /// <summary>What the dimensions must list for a view's terms to be evaluated on changed fact rows.</summary>
    public static IEnumerable<ExprTerm> ListedFor(ViewKey view)
    {
        return TermsOf(view).Select(term => term.Expression).OfType<Expr>().SelectMany(Listed).Distinct().Select(part => new ExprTerm(part, SessionSettings.Default));

        static IEnumerable<Expr> Listed(Expr part) => StarNode.DimensionListing(part) is null ? part.Arguments.SelectMany(Listed) : [part];
    }

    /// <summary>The places in a view's star at which it joins the table.</summary>
    public static IEnumerable<StarNode> JoinsOf(ViewKey view, Table table) =>
        TermsOf(view).SelectMany(term => term.Tables).SelectMany(node => node.Path.Skip(1)).Where(node => node.Table.Oid == table.Oid);

    /// <summary>
    /// Whether a change to a joined table leaves a view as it is. It does if it touches none of the view's columns, or if it
    /// only adds rows, while every fact had its match already.
    /// </summary>
    /// <param name="delta">By the view's columns of that table.</param>
    public static bool Spares(View delta, View view)
    {
        var signs = Enumerable.Range(0, delta.Cells.Count).Select(cell => Int128.Sign(delta.Cells.Measures[0].IntegerAt(cell))).ToHashSet();
        return !signs.Contains(-1) && (!signs.Contains(1) || JoinsOf(view.Key, ((DeltaTerm)delta.Key.Star).Table).Distinct().All(node => MatchesEveryFact(view, node)));
    }

    /// <summary>The view after a change to its fact table. It lacks the measures that the delta cannot mend, such as a minimum that was deleted.</summary>
    /// <param name="delta">By the view's columns of the fact table.</param>
    public static async Task<View> MergeAsync(View view, View delta, ScanContext context)
    {
        var rows = new ChangedRows(delta, context);
        await rows.KeepAsync(view.Key.Slice);
        if (rows.Count == 0)
            return view;

        var (members, codes) = (view.Members.ToArray(), new List<int[]>());
        foreach (var (i, attribute) in view.Key.Attributes.Cast<SqlTerm>().Index())
            codes.Add(Encode(await rows.EvaluateAsync(attribute), ref members[i]));
        var groups = new KeyGroups(codes, rows.Count);
        var parts = new PartMerger(view, groups, rows.Times(), context.MaxBytes);

        var (columns, stored, kept) = (new List<MeasureColumn>(), new Dictionary<Term, StoredMeasure>(), new List<Term>());
        foreach (var term in view.Key.Measures.Cast<MeasureTerm>().OrderBy(term => term.Part))
        {
            var arguments = term.Argument is null ? null : await rows.EvaluateAsync(term);
            if (term.Part == MeasurePart.Summable)
            {
                if (stored.ContainsKey(term.As(MeasurePart.Sum)) && Array.TrueForAll(arguments!, value => IsSummable(term.Argument!.Type, value)))
                    kept.Add(term);
            }
            else if (parts.Merge(term, arguments) is var (column, companion, scale))
            {
                stored[term] = new StoredMeasure(columns.Count, companion is null ? -1 : columns.Count + 1, scale);
                columns.AddRange(companion is null ? [column] : [column, companion]);
                kept.Add(term);
            }
        }
        var attributes = members.Select((_, i) => SpliceCodes(parts, view.Cells.Attributes[i], Array.ConvertAll(parts.Remaining, group => groups.CodeOf(group, i)), ref members[i]));
        return new View(view.Key with { Measures = [.. kept] }, new CellSet(parts.Splice.Count, [.. attributes], columns), members, stored);
    }

    private static IEnumerable<SqlTerm> TermsOf(ViewKey view) => view.Attributes.Concat(view.Measures).Concat(view.Slice).Cast<SqlTerm>();

    /// <summary>A slice by the joined table may have left out the facts that had no match, so it proves nothing.</summary>
    private static bool MatchesEveryFact(View view, StarNode node)
    {
        return node.IsDeclaredUnique && !view.Key.Slice.Cast<SqlTerm>().SelectMany(filter => filter.Tables).Any(table => table.Path.Contains(node))
            && (node.IsLossless || view.Key.Attributes.Cast<ExprTerm>().Index().Any(attribute => attribute.Item.Expression switch
            {
                ColumnRef column => node.Equals(column.Source) && Lacks(attribute.Index, Value.Null),
                var other => other.Equals(node.Matched) && Lacks(attribute.Index, Value.Of(false)),
            }));

        bool Lacks(int attribute, Value member) =>
            view.Members[attribute].Find(member) is var code && (code < 0 || Enumerable.Range(0, view.Cells.Count).All(cell => view.Cells.Attributes[attribute][cell] != code));
    }

    private static bool IsSummable(SqlType type, Value value) => !value.IsNull && (!type.IsInteger || (value.Integer ^ (value.Integer >> 63)) < 1L << (8 * type.Length - 2));

    /// <summary>Queries are reading the view's dictionary, so new members go into a copy.</summary>
    private static int[] Encode(Value[] values, ref ValueDictionary members)
    {
        var codes = Array.ConvertAll(values, members.Find);
        if (!codes.AsSpan().Contains(-1))
            return codes;
        members = DictionaryOf(members.ToArray().Concat(values));
        return Array.ConvertAll(values, members.Find);
    }

    /// <summary>A member that has lost its last cell goes too. A key that stayed would be looked up in a dimension that may no longer have it.</summary>
    private static CodeColumn SpliceCodes(PartMerger parts, CodeColumn column, int[] added, ref ValueDictionary members)
    {
        if (!parts.LosesGroups || parts.Splice.UsedMembers(column, added, members.Count) is var used && !used.AsSpan().Contains(false))
            return parts.Splice.Codes(column, added, members.Count, null);
        var all = members.ToArray();
        members = DictionaryOf(all.Where((_, code) => used[code]));
        return parts.Splice.Codes(column, added, members.Count, Array.ConvertAll(all, members.Find));
    }

    private static ValueDictionary DictionaryOf(IEnumerable<Value> values)
    {
        var members = new ValueDictionary();
        foreach (var value in values)
            members.Add(value);
        members.Trim();
        return members;
    }
}
