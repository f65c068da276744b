using Ocs.Cells.Values;
using Ocs.Sql.Evaluation;
using Ocs.Sql.Expressions;
using Ocs.Sql.Scalars;

namespace Ocs.Sql.Execution;

/// <summary>What rows add to an aggregate.</summary>
/// <param name="Value">NULL for a row that adds nothing.</param>
/// <param name="Rows">How many rows of the tables each row stands for; NULL counts as one.</param>
/// <param name="IsPartial">Whether the value is already the sum of those rows.</param>
internal sealed record Contribution(Expr Value, Expr Rows, bool IsPartial = false);

/// <summary>GROUP BY over rows that are in memory.</summary>
internal sealed class Grouper(Rows input, Evaluator evaluator)
{
    /// <summary>One column for each key, then one for each aggregate.</summary>
    public async ValueTask<Rows> RunAsync(IReadOnlyList<Expr> keys, IReadOnlyList<(Aggregate Aggregate, List<Contribution> Contributions)> measures)
    {
        var values = await evaluator.ProjectAsync(keys, input);
        var (firsts, groups) = keys.Count == 0 ? ([0], new int[input.Count]) : DistinctRows.Of([.. keys.Select(key => key.Type)], values.Columns, input.Count);
        List<Value[]> columns = [.. values.Pick([.. firsts]).Columns];
        foreach (var (aggregate, contributions) in measures)
            columns.Add(await ComputeAsync(aggregate, contributions, groups, firsts.Count));
        return new(columns, firsts.Count);
    }

    private async ValueTask<Value[]> ComputeAsync(Aggregate aggregate, List<Contribution> contributions, int[] groups, int count)
    {
        Accumulator[] totals = [.. Enumerable.Range(0, count).Select(_ => new Accumulator(aggregate))];
        var values = (await evaluator.ProjectAsync(contributions.ConvertAll(one => one.Value), input)).Columns;
        var weights = (await evaluator.ProjectAsync(contributions.ConvertAll(one => one.Rows), input)).Columns;
        var ranks = Accumulator.NeedsRanks(aggregate) ? await evaluator.RankAsync([.. values.SelectMany(column => column)], aggregate.Type, aggregate.Collation) : null;
        foreach (var (i, contribution) in contributions.Index())
        {
            for (var row = 0; row < input.Count; row++)
            {
                var (value, rows) = (values[i][row], weights[i][row].IsNull ? 1 : weights[i][row].Integer);
                if (value.IsNull || rows == 0)
                    continue;
                if (contribution.IsPartial)
                    totals[groups[row]].AddSum(contribution.Value.Type.IsInteger ? Value.OfObject(Numeric.FromScaled(value.Integer, 0)) : value, rows);
                else
                    totals[groups[row]].Add(value, ranks?[i * input.Count + row] ?? 0, rows);
            }
        }

        return Array.ConvertAll(totals, total => total.Result);
    }
}
