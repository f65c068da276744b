using Ocs.Cells;
using Ocs.Cells.Values;
using Ocs.Sql.Evaluation;
using Ocs.Sql.Expressions;
using Ocs.Sql.Scalars;

namespace Ocs.Sql.Execution;

/// <summary>Cell i says that group Owners[i] has Counts[i] rows whose value is Members[Codes[i]].</summary>
internal sealed record Occurrences(int[] Owners, CodeColumn Codes, Value[] Members, MeasureColumn Counts);

/// <summary>An aggregate whose argument is an attribute of the view. This is how distinct counts are exact.</summary>
internal static class AttributeAggregate
{
    public static async ValueTask<Value[]> ComputeAsync(Aggregate aggregate, Occurrences cells, int groups, Evaluator evaluator)
    {
        var argument = aggregate.Argument!;
        if (aggregate.Kind is AggregateKind.Min or AggregateKind.Max)
            return Extremes(cells, groups, await evaluator.RankAsync(cells.Members, argument.Type, argument.Collation), aggregate.Kind == AggregateKind.Min ? -1 : 1);

        // Cells are distinct by identity. Only where equal values can differ must DISTINCT look further.
        var canonical = aggregate.IsDistinct && !ValueOrder.EqualMeansIdentical(argument.Type) ? DistinctRows.Canonical(argument.Type, cells.Members) : null;
        var seen = new HashSet<(int, Value)>();
        var (counts, sums) = (new long[groups], new Value[groups]);
        for (var cell = 0; cell < cells.Owners.Length; cell++)
        {
            var (group, code) = (cells.Owners[cell], cells.Codes[cell]);
            if (cells.Members[code].IsNull)
                continue;
            if (canonical is not null && !seen.Add((group, canonical[code])))
            {
                if (aggregate.Kind != AggregateKind.Count)
                    throw DistinctRows.Ambiguous();
                continue;
            }
            var times = aggregate.IsDistinct ? 1 : (long)cells.Counts.IntegerAt(cell);
            counts[group] += times;
            if (aggregate.Kind != AggregateKind.Count)
                sums[group] = Sums.Add(argument.Type, sums[group], Sums.Times(argument.Type, cells.Members[code], times));
        }
        return [.. counts.Select((count, group) => AggregateResult.Of(aggregate, sums[group], count))];
    }

    private static Value[] Extremes(Occurrences cells, int groups, long[] ranks, int direction)
    {
        var best = Enumerable.Repeat(-1, groups).ToArray();
        var tied = new bool[groups];
        for (var cell = 0; cell < cells.Owners.Length; cell++)
        {
            var (group, code) = (cells.Owners[cell], cells.Codes[cell]);
            if (cells.Members[code].IsNull)
                continue;
            var order = best[group] < 0 ? 1 : ranks[code].CompareTo(ranks[best[group]]) * direction;
            if (order >= 0)
                (best[group], tied[group]) = (code, order == 0);
        }
        return tied.Contains(true) ? throw DistinctRows.Ambiguous() : Array.ConvertAll(best, code => code < 0 ? Value.Null : cells.Members[code]);
    }
}
