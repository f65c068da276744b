using Ocs.Cells;
using Ocs.Cells.Values;
using Ocs.Lattice.Views;
using Ocs.Sql.Results;
using Ocs.Sql.Stars;
using Ocs.Sql.Views;

namespace Ocs.Sql.Execution;

/// <summary>Rolls a view up: to a query's rows, or to a coarser view.</summary>
public static class Executor
{
    /// <param name="binaryFormats">None for text, one for all columns, or one for each.</param>
    public static async ValueTask<EncodedRows> AnswerAsync(StarQuery query, View view, IReadOnlyList<bool> binaryFormats, ScanContext context)
    {
        try
        {
            var (slots, groups) = await new Aggregation(query, view, context).RunAsync();
            var (columns, rows) = await new Finisher(query.Finishing, context.Evaluator).RunAsync(new(slots, groups));
            return await RowEncoder.EncodeAsync([.. query.Finishing.Outputs.Select(output => output.Type)], columns, rows, binaryFormats, context.Evaluator);
        }
        catch (Exception error) when (error is CellBudgetException or OverflowException)
        {
            throw TooLarge(error);
        }
    }

    /// <summary>The smallest view that answers the query as <paramref name="view"/> does, and needs no dimension to: what a peer sends.</summary>
    public static async ValueTask<View> ExtractAsync(StarQuery query, View view, ScanContext context)
    {
        var scan = new ViewScan(view, context);
        var (derivations, parts) = QueryTerms.ReadFrom(query, view, scan);
        var attributes = TermSet.Create([.. derivations.Select(derivation => derivation.Term)]);
        var stored = parts.Where(view.Measures.ContainsKey).ToDictionary(Term (part) => part, part => view.Measures[part]);
        var columns = stored.Values.SelectMany(measure => measure.Columns).Distinct().ToList();
        try
        {
            var grouped = await scan.GroupAsync(query.Filters, attributes.Select(term => derivations.First(derivation => derivation.Term.Equals(term))), columns);
            return new View(
                query.Demand.Exact with { Attributes = attributes, Measures = [.. parts] },
                grouped.Cells,
                [.. grouped.Members.Select(ToDictionary)],
                stored.ToDictionary(part => part.Key, part => part.Value with { Column = columns.IndexOf(part.Value.Column), Companion = columns.IndexOf(part.Value.Companion) }));
        }
        catch (Exception error) when (error is CellBudgetException or OverflowException)
        {
            throw TooLarge(error);
        }
    }

    /// <summary>The view with other attributes, each of which <paramref name="view"/> yields, and all its measures.</summary>
    public static async ValueTask<View> CoarsenAsync(View view, TermSet attributes, ScanContext context)
    {
        var keys = attributes.Select(DerivationOf);
        var grouped = await new ViewScan(view, context).GroupAsync([], keys, [.. Enumerable.Range(0, view.Cells.Measures.Count)]);
        return new View(view.Key with { Attributes = attributes }, grouped.Cells, [.. grouped.Members.Select(ToDictionary)], view.Measures);
    }

    /// <summary>The same view, with its cells sorted so that a filter on these attributes skips most of them.</summary>
    public static async ValueTask<View> SortAsync(View view, IEnumerable<Term> attributes, ScanContext context)
    {
        var order = new List<SortAttribute?>();
        foreach (var attribute in attributes)
            order.Add(await new ViewScan(view, context).OrderByAsync(DerivationOf(attribute)));
        return new View(view.Key, CellSorter.Sort(view.Cells, [.. order.OfType<SortAttribute>()], context.MaxBytes), view.Members, view.Measures);
    }

    internal static RelayException TooLarge(Exception error) =>
        new(error is OverflowException ? "a sum overflows" : "the roll-up needs more memory than a query may use", error);

    private static Derivation DerivationOf(Term attribute) => ((ExprTerm)attribute).Derivation ?? new Derivation((ExprTerm)attribute, [], [], []);

    private static ValueDictionary ToDictionary(Value[] members)
    {
        var dictionary = new ValueDictionary();
        foreach (var member in members)
            dictionary.Add(member);
        dictionary.Trim();
        return dictionary;
    }
}
