using Ocs.Lattice.Views;
using Ocs.Sql.Expressions;
using Ocs.Sql.Stars;
using Ocs.Sql.Views;

namespace Ocs.Sql.Execution;

/// <summary>The terms that a query reads from a view, which depend on the way that the view yields each aggregate.</summary>
public static class QueryTerms
{
    /// <summary>By id, every term that an extract for the query can hold, whichever view it came from.</summary>
    public static Dictionary<string, Term> Possible(StarQuery query)
    {
        List<Term?> terms = [MeasureTerm.Rows, .. query.Filters.Concat(query.Groups).Select(derivation => derivation.Term)];
        foreach (var aggregate in query.Aggregates)
        {
            terms.AddRange([aggregate.Argument?.Term, aggregate.Part, aggregate.Part?.Count, .. aggregate.Addends.SelectMany(WithProof)]);
            foreach (var branch in aggregate.Branches)
                terms.AddRange([.. branch.Conditions.Select(condition => condition.Term), .. branch.Sources.SelectMany(source => source.Measures.Append<Term?>(source.Value?.Term))]);
        }
        return terms.OfType<Term>().Distinct().ToDictionary(term => term.Id);
    }

    /// <summary>The stored parts that make the aggregate; none if it comes from an attribute, or branch by branch.</summary>
    internal static IReadOnlyList<MeasureTerm> StoredParts(AggregateDerivation aggregate, View view, ViewScan scan) =>
        aggregate.Part is { } part && view.Measures.ContainsKey(part) ? [part] : scan.Meets(aggregate.FromAddends) ? aggregate.Addends : [];

    internal static (List<Derivation> Attributes, HashSet<MeasureTerm> Measures) ReadFrom(StarQuery query, View view, ViewScan scan)
    {
        List<Derivation?> attributes = [.. query.Groups];
        HashSet<MeasureTerm> measures = [MeasureTerm.Rows];
        foreach (var aggregate in query.Aggregates)
        {
            if (StoredParts(aggregate, view, scan) is [_, ..] parts)
            {
                measures.UnionWith(parts is [var part] ? [part, part.Count] : parts.SelectMany(WithProof));
            }
            else if (scan.Meets(aggregate.Argument!.Need))
            {
                attributes.Add(aggregate.Argument);
            }
            else
            {
                foreach (var branch in aggregate.Branches)
                {
                    var source = branch.Sources.First(source => scan.Meets(source.Need));
                    attributes.AddRange([.. branch.Conditions, source.Value]);
                    measures.UnionWith(source.Measures);
                }
            }
        }
        return ([.. attributes.OfType<Derivation>().Where(attribute => attribute.Expression is not Constant)], measures);
    }

    private static MeasureTerm[] WithProof(MeasureTerm addend) => [addend, addend.Count, addend.As(MeasurePart.Summable)];
}
