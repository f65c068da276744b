using Ocs.Cells.Values;
using Ocs.Sql.Evaluation;
using Ocs.Sql.Expressions;

namespace Ocs.Sql.Execution.Windows;

/// <summary>Computes a window function over rows that are in memory.</summary>
internal sealed class WindowValues(WindowCall call, IReadOnlyList<Value[]> inputs, Frames frames, Value[] results)
{
    /// <summary>A frame whose start moves is added up again for each row. Past this many additions the warehouse is quicker.</summary>
    private const long MaxAdditions = 20_000_000;

    private long _additions;

    public static async ValueTask<Value[]> ComputeAsync(WindowCall call, Rows rows, Evaluator evaluator)
    {
        var window = call.Window;
        var inputs = (await evaluator.ProjectAsync(call.Inputs, rows)).Columns;
        var keys = DistinctRows.Keys(window.PartitionBy, await evaluator.ProjectAsync(window.PartitionBy, rows));
        var order = await RowOrder.OfAsync(window.OrderBy, rows, evaluator);
        var aggregate = call.Function == WindowFunction.Aggregate ? new Aggregate(call.Aggregate, false, call.Type, call.Inputs) : null;
        var ranks = aggregate is not null && Accumulator.NeedsRanks(aggregate) ? await evaluator.RankAsync(inputs[0], call.Type, call.Collation) : null;
        var results = new Value[rows.Count];
        var values = new WindowValues(call, inputs, await Frames.OfAsync(window, rows, evaluator), results);
        foreach (var partition in Enumerable.Range(0, rows.Count).GroupBy(row => keys[row], (_, members) => new Partition([.. members], order)))
        {
            evaluator.Cancel.ThrowIfCancellationRequested();
            if (aggregate is not null)
                values.Accumulate(aggregate, ranks, partition);
            for (var at = 0; aggregate is null && at < partition.Count; at++)
                results[partition.Rows[at]] = values.ValueAt(partition, at);
        }

        return results;
    }

    /// <summary>The first buckets take a row more than the others.</summary>
    private static Value Bucket(Value buckets, int at, int rows)
    {
        if (buckets.IsNull)
            return Value.Null;
        var (size, larger) = Math.DivRem(rows, Positive(buckets));
        return Value.Of(1 + (at < larger * (size + 1) ? at / (size + 1) : larger + (at - larger * (size + 1)) / size));
    }

    private static long Positive(Value count) => count.Integer > 0 ? count.Integer : throw new RelayException("a window function's count is not positive");

    private void Accumulate(Aggregate aggregate, long[]? ranks, Partition partition)
    {
        var (total, from, to, result) = (new Accumulator(aggregate), 0, 0, (Value?)null);
        for (var at = 0; at < partition.Count; at++)
        {
            var (start, end) = frames.Of(partition, at);
            if (start != from || end < to)
                (total, from, to, result) = (new(aggregate), start, start, null);
            if ((_additions += end - to) > MaxAdditions)
                throw new RelayException("a window's frames are too large");
            for (; to < end; to++, result = null)
                total.Add(inputs.Count == 0 ? Value.Of(true) : inputs[0][partition.Rows[to]], ranks?[partition.Rows[to]] ?? 0, 1);
            results[partition.Rows[at]] = result ??= total.Result;
        }
    }

    private Value ValueAt(Partition partition, int at)
    {
        var (row, group, count) = (partition.Rows[at], partition.GroupOf(at), partition.Count);
        switch (call.Function)
        {
            case WindowFunction.RowNumber:
                return Value.Of(at + 1);
            case WindowFunction.Rank:
                return Value.Of(partition.StartOf(group) + 1);
            case WindowFunction.DenseRank:
                return Value.Of(group + 1);
            case WindowFunction.PercentRank:
                return Value.Of(count == 1 ? 0.0 : (double)partition.StartOf(group) / (count - 1));
            case WindowFunction.CumeDist:
                return Value.Of((double)partition.StartOf(group + 1) / count);
            case WindowFunction.Ntile:
                return Bucket(inputs[0][row], at, count);
        }

        var number = inputs.Count > 1 ? inputs[1][row] : Value.Of(1);
        if (number.IsNull)
            return Value.Null;
        var isShift = call.Function is WindowFunction.Lag or WindowFunction.Lead;
        var (start, end) = isShift ? (0, count) : frames.Of(partition, at);
        var wanted = call.Function switch
        {
            WindowFunction.Lag => at - number.Integer,
            WindowFunction.Lead => at + number.Integer,
            WindowFunction.LastValue => end - 1,
            _ => start + Positive(number) - 1,
        };
        return wanted >= start && wanted < end ? inputs[0][partition.Rows[wanted]] : inputs.Count > 2 ? inputs[2][row] : Value.Null;
    }
}
