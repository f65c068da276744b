using Ocs.Cells.Values;
using Ocs.Sql.Binding;
using Ocs.Sql.Execution;
using Ocs.Sql.Execution.Windows;
using Ocs.Sql.Expressions;
using Ocs.Sql.Stars;

namespace Ocs.Sql.Plans;

/// <summary>A node of a plan. Its expressions are over the slots of its input, and may have parameters.</summary>
internal abstract class Step
{
    public abstract Task<Rows> RunAsync(Run run);
}

/// <summary>A star query, which the lattice answers.</summary>
internal sealed class StarStep(int part, BoundSelect query) : Step
{
    public int Part { get; } = part;

    private List<Parameter> Parameters => field ??= [.. query.Expressions.SelectMany(clause => clause.Find<Parameter>()).Distinct()];

    public override async Task<Rows> RunAsync(Run run) => await run.RollUpAsync(Part, Parameters);
}

/// <summary>Two ways to the same rows. Only the data can show that the first, which asks less of the views, does not work.</summary>
internal sealed class EitherStep(Step first, Step second) : Step
{
    public Step First { get; } = first;

    public override async Task<Rows> RunAsync(Run run)
    {
        try
        {
            return await run.RowsOfAsync(First);
        }
        catch (RelayException relay) when (relay.IsOfPlan)
        {
            return await run.RowsOfAsync(second);
        }
    }
}

internal sealed class ValuesStep(BoundValues values) : Step
{
    public override async Task<Rows> RunAsync(Run run)
    {
        List<Value[]> columns = [];
        for (var column = 0; column < values.Entry.Columns.Count; column++)
            columns.Add([.. (await run.FoldAsync(values.Rows.Select(row => row[column]))).Select(value => ((Constant)value).Value)]);
        return new(columns, values.Rows.Count);
    }
}

/// <summary>Turns groups back into rows: the last column counts how often each occurs, and is dropped.</summary>
internal sealed class RepeatStep(Step input) : Step
{
    public override async Task<Rows> RunAsync(Run run)
    {
        var (columns, count) = await run.RowsOfAsync(input);
        run.Reserve(columns[^1].Sum(times => times.Integer) * columns.Count);
        return new Rows([.. columns.SkipLast(1)], count).Pick([.. columns[^1].SelectMany((times, row) => Enumerable.Repeat(row, (int)times.Integer))]);
    }
}

internal sealed class FilterStep(Step input, Expr condition) : Step
{
    public override async Task<Rows> RunAsync(Run run)
    {
        var rows = await run.RowsOfAsync(input);
        run.Reserve((long)rows.Count * rows.Columns.Count);
        return rows.Where(await run.Evaluator.EvaluateAsync(await run.FoldAsync(condition), rows));
    }
}

internal sealed class JoinStep(JoinKind kind, Step left, Step right, IReadOnlyList<Equality> keys, Expr? rest) : Step
{
    public override async Task<Rows> RunAsync(Run run)
    {
        List<Equality> folded = [];
        foreach (var key in keys)
            folded.Add(key with { Left = await run.FoldAsync(key.Left), Right = await run.FoldAsync(key.Right) });
        return await new Joiner(await run.RowsOfAsync(left), await run.RowsOfAsync(right), run.Evaluator, run.Reserve).RunAsync(kind, folded, await run.FoldOptionalAsync(rest));
    }
}

internal sealed class SetStep(BoundSetOperation set, IReadOnlyList<Step> branches) : Step
{
    public override async Task<Rows> RunAsync(Run run)
    {
        List<Rows> rows = [];
        foreach (var branch in branches)
            rows.Add(await run.RowsOfAsync(branch));
        run.Reserve(rows.Sum(branch => (long)branch.Count * branch.Columns.Count));
        return SetOperations.Combine(set.Kind, set.IsAll, [.. set.Entry.Columns.Select(column => column.Type)], rows);
    }
}

internal sealed class GroupStep(Step input, IReadOnlyList<Expr> keys, IReadOnlyList<(Aggregate Aggregate, List<Contribution> Contributions)> measures) : Step
{
    public override async Task<Rows> RunAsync(Run run)
    {
        var folded = measures.Select(measure => measure with { Contributions = [] }).ToList();
        foreach (var (i, measure) in measures.Index())
        {
            foreach (var contribution in measure.Contributions)
                folded[i].Contributions.Add(contribution with { Value = await run.FoldAsync(contribution.Value) });
        }

        var rows = await run.RowsOfAsync(input);
        run.Reserve((long)rows.Count * (keys.Count + measures.Count));
        return await new Grouper(rows, run.Evaluator).RunAsync(await run.FoldAsync(keys), folded);
    }
}

/// <summary>Adds a column for each call.</summary>
internal sealed class WindowStep(Step input, IReadOnlyList<Expr> calls) : Step
{
    public override async Task<Rows> RunAsync(Run run)
    {
        var (rows, columns) = (await run.RowsOfAsync(input), new List<Value[]>());
        run.Reserve((long)rows.Count * calls.Count);
        foreach (var call in await run.FoldAsync(calls))
            columns.Add(await WindowValues.ComputeAsync((WindowCall)call, rows, run.Evaluator));
        return rows.Beside(new(columns, rows.Count));
    }
}

/// <summary>The clauses of a level from HAVING on.</summary>
internal sealed class FinishStep(Step input, BoundSelect level) : Step
{
    public override async Task<Rows> RunAsync(Run run)
    {
        var order = (await run.FoldAsync(level.OrderBy.Select(key => key.Value))).Zip(level.OrderBy, (value, key) => key with { Value = value });
        var finishing = new Finishing(
            await run.FoldOptionalAsync(level.Having),
            await run.FoldAsync(level.Outputs),
            level.IsDistinct,
            [.. order],
            Finishing.RowCount(await run.FoldOptionalAsync(level.Offset)) ?? 0,
            Finishing.RowCount(await run.FoldOptionalAsync(level.Limit)) ?? long.MaxValue);
        var rows = await run.RowsOfAsync(input);
        run.Reserve((long)rows.Count * (level.Outputs.Count + level.OrderBy.Count));
        return await new Finisher(finishing with { DistinctOn = await run.FoldAsync(level.DistinctOn), WithTies = level.WithTies }, run.Evaluator).RunAsync(rows);
    }
}
