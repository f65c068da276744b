using System.Runtime.CompilerServices;
using Ocs.Cells.Values;
using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;

namespace Ocs.Sql.Evaluation;

/// <summary>
/// Evaluates expressions over columns exactly as the warehouse would, and throws <see cref="RelayException"/> where that would fail.
/// It completes synchronously unless it has to ask the warehouse something new.
/// </summary>
public sealed class Evaluator(SemanticsCache cache, SessionSettings settings, CancellationToken cancel)
{
    /// <summary>An exception costs the square of the asynchronous frames that it passes.</summary>
    private const int MaxDepth = 500;

    public SessionSettings Settings => settings;

    internal SemanticsCache Cache => cache;

    internal CancellationToken Cancel => cancel;

    /// <summary>The result may be one of <paramref name="slots"/>, so it must not be changed.</summary>
    public async ValueTask<Value[]> EvaluateAsync(Expr expression, IReadOnlyList<Value[]> slots, int rows) =>
        (await EvaluateAsync(expression, new Batch(slots, rows))).ToArray(rows);

    /// <summary>Replaces each subtree that has no column, slot, parameter or aggregate by its value, in every branch.</summary>
    public async ValueTask<Expr> FoldAsync(Expr expression) =>
        expression is Call || expression.Arguments.Count > 0 ? (await Folding.FoldAsync(this, [expression], depth: 0))[0] : expression;

    /// <summary>Numbers that order as the values do in ORDER BY, and are equal where those are. A NULL's number means nothing.</summary>
    public ValueTask<long[]> RankAsync(Value[] values, SqlType type, Collation? collation) => Ranking.RankAsync(this, values, type, collation);

    internal ValueTask<Value[]> EvaluateAsync(Expr expression, Execution.Rows rows) => EvaluateAsync(expression, rows.Columns, rows.Count);

    internal async ValueTask<Execution.Rows> ProjectAsync(IReadOnlyList<Expr> expressions, Execution.Rows rows)
    {
        var columns = new Value[expressions.Count][];
        for (var at = 0; at < columns.Length; at++)
            columns[at] = await EvaluateAsync(expressions[at], rows);
        return new(columns, rows.Count);
    }

    internal ValueTask<Operand> EvaluateAsync(Expr expression, Batch batch) => expression switch
    {
        _ when batch.Count == 0 => new(new Operand([])),
        Constant constant => new(new Operand(constant.Value)),
        Slot slot => new(new Operand(batch.Read(slot.Index))),
        Refusal refusal => throw new RelayException(refusal.Reason),
        Call or Construct or Spread => EvaluateOperationAsync(expression, batch with { Depth = batch.Depth + 1 }),
        _ => throw new InvalidOperationException($"{expression} must become a slot or a constant before it is evaluated."),
    };

    internal async ValueTask<Operand[]> EvaluateAllAsync(IReadOnlyList<Expr> expressions, Batch batch)
    {
        var operands = new Operand[expressions.Count];
        for (var at = 0; at < operands.Length; at++)
            operands[at] = await EvaluateAsync(expressions[at], batch);
        return operands;
    }

    /// <summary>Call before each step down a tree: an overflowing stack would end the process.</summary>
    internal void Descend(int depth)
    {
        cancel.ThrowIfCancellationRequested();
        if (depth > MaxDepth || !RuntimeHelpers.TryEnsureSufficientExecutionStack())
            throw new RelayException("an expression is nested too deeply");
    }

    private async ValueTask<Operand> EvaluateOperationAsync(Expr expression, Batch batch)
    {
        Descend(batch.Depth);
        if (expression is Construct construct)
            return new Operand(await Constructs.EvaluateAsync(this, construct, batch));
        var arguments = await EvaluateAllAsync(expression.Arguments, batch);
        return expression is Spread spread
            ? new Operand([.. Enumerable.Range(0, batch.Count).Select(row => Variance.OfSums(spread, arguments[0][row].Integer, arguments[1][row], arguments[2][row]))])
            : await Calls.ApplyAsync(this, (Call)expression, arguments, batch.Count);
    }
}
