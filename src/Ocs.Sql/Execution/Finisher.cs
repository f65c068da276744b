using Ocs.Cells.Values;
using Ocs.Sql.Evaluation;
using Ocs.Sql.Stars;

namespace Ocs.Sql.Execution;

/// <summary>Runs HAVING, the select list, DISTINCT, ORDER BY and LIMIT on rolled-up rows.</summary>
internal sealed class Finisher(Finishing steps, Evaluator evaluator)
{
    public async ValueTask<(List<Value[]> Columns, int Rows)> RunAsync(List<Value[]> slots, int rows)
    {
        if (steps.Having is not null)
        {
            var passes = await evaluator.EvaluateAsync(steps.Having, slots, rows);
            var kept = Enumerable.Range(0, rows).Where(row => passes[row].IsTrue).ToArray();
            (slots, rows) = (Pick(slots, kept), kept.Length);
        }

        var outputs = new List<Value[]>();
        foreach (var output in steps.Outputs)
            outputs.Add(await evaluator.EvaluateAsync(output, slots, rows));
        int[] order = steps.IsDistinct ? [.. DistinctRows.Of([.. steps.Outputs.Select(output => output.Type)], outputs, rows)] : [.. Enumerable.Range(0, rows)];
        if (steps.OrderBy.Count > 0)
            await SortAsync(order, slots, rows);

        var start = (int)Math.Min(steps.Offset, order.Length);
        order = order[start..(start + (int)Math.Min(steps.Limit, order.Length - start))];
        return (Pick(outputs, order), order.Length);
    }

    private static List<Value[]> Pick(List<Value[]> columns, int[] rows) => columns.ConvertAll(column => Array.ConvertAll(rows, row => column[row]));

    private async ValueTask SortAsync(int[] order, List<Value[]> slots, int rows)
    {
        // A rank takes all 64 bits, so the place of NULL goes above it.
        var keys = new Int128[steps.OrderBy.Count][];
        for (var i = 0; i < keys.Length; i++)
        {
            var key = steps.OrderBy[i];
            var values = await evaluator.EvaluateAsync(key.Value, slots, rows);
            var ranks = await evaluator.RankAsync(values, key.Value.Type, key.Value.Collation);
            keys[i] = new Int128[rows];
            for (var row = 0; row < rows; row++)
                keys[i][row] = values[row].IsNull ? (key.NullsFirst ? Int128.MinValue : Int128.MaxValue) : key.IsDescending ? ~ranks[row] : ranks[row];
        }
        order.AsSpan().Sort(new RowComparer(keys));
    }

    private readonly struct RowComparer(Int128[][] keys) : IComparer<int>
    {
        public int Compare(int x, int y)
        {
            foreach (var key in keys)
            {
                if (key[x] != key[y])
                    return key[x] < key[y] ? -1 : 1;
            }
            return x - y;
        }
    }
}
