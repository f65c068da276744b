using Ocs.Sql.Evaluation;
using Ocs.Sql.Stars;

namespace Ocs.Sql.Execution;

/// <summary>Runs HAVING, the select list, DISTINCT, ORDER BY and LIMIT on rolled-up rows.</summary>
internal sealed class Finisher(Finishing steps, Evaluator evaluator)
{
    public async ValueTask<Rows> RunAsync(Rows rows)
    {
        if (steps.Having is not null)
            rows = rows.Where(await evaluator.EvaluateAsync(steps.Having, rows));
        var outputs = await evaluator.ProjectAsync(steps.Outputs, rows);
        int[] order = steps.IsDistinct ? [.. DistinctRows.Of([.. steps.Outputs.Select(output => output.Type)], outputs.Columns, rows.Count).Firsts] : [.. Enumerable.Range(0, rows.Count)];
        var sorting = await RowOrder.OfAsync(steps.OrderBy, rows, evaluator);
        if (steps.OrderBy.Count > 0)
            order.AsSpan().Sort(sorting);
        if (steps.DistinctOn.Count > 0)
        {
            var keys = DistinctRows.Keys(steps.DistinctOn, await evaluator.ProjectAsync(steps.DistinctOn, rows));
            order = [.. order.DistinctBy(row => keys[row])];
        }

        var start = (int)Math.Min(steps.Offset, order.Length);
        var end = start + (int)Math.Min(steps.Limit, order.Length - start);
        while (steps.WithTies && end > start && end < order.Length && sorting.Ties(order[end - 1], order[end]))
            end++;
        return outputs.Pick(order[start..end]);
    }
}
