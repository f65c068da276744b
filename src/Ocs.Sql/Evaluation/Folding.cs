using Ocs.Cells.Values;
using Ocs.Sql.Expressions;

namespace Ocs.Sql.Evaluation;

/// <summary>Folds constants a level of the tree at a time, so that a list of literals that needs the warehouse asks it once.</summary>
internal static class Folding
{
    public static async ValueTask<Expr[]> FoldAsync(Evaluator evaluator, Expr[] level, int depth)
    {
        evaluator.Descend(depth);
        var below = new List<Expr>();
        foreach (var node in level)
            below.AddRange(node.Operands);
        var folded = below.Count == 0 ? [] : await FoldAsync(evaluator, [.. below], depth + 1);

        List<int>? declined = null;
        for (int at = 0, next = 0; at < level.Length; at++)
        {
            var operands = new ArraySegment<Expr>(folded, next, level[at].Operands.Count);
            next += operands.Count;
            var node = level[at] = WithOperands(level[at], operands);
            if (node is not (Call or Construct) || !AreConstant(operands))
                continue;
            if (node is not Call call)
                level[at] = ConstantFor(node, (await evaluator.EvaluateAsync(node, new Batch([], 1)))[0]);
            else if (FoldLocally(call, evaluator.Settings) is { } constant)
                level[at] = constant;
            else
                (declined ??= []).Add(at);
        }
        if (declined is not null)
            await FoldTogetherAsync(evaluator, level, declined);
        return level;
    }

    private static Constant? FoldLocally(Call call, SessionSettings settings)
    {
        var arguments = new Operand[call.Arguments.Count];
        for (var at = 0; at < arguments.Length; at++)
            arguments[at] = new Operand(((Constant)call.Arguments[at]).Value);
        var result = new Value[1];
        return Calls.ApplyLocally(call, arguments, result, settings) is null ? ConstantFor(call, result[0]) : null;
    }

    private static async ValueTask FoldTogetherAsync(Evaluator evaluator, Expr[] level, List<int> calls)
    {
        foreach (var alike in calls.GroupBy(at => level[at].With([.. level[at].Arguments.Select((argument, slot) => Slot.For(slot, argument))])))
        {
            int[] places = [.. alike];
            Value[][] slots = [.. alike.Key.Arguments.Select((_, slot) => Array.ConvertAll(places, at => ((Constant)level[at].Arguments[slot]).Value))];
            var values = await evaluator.EvaluateAsync(alike.Key, slots, places.Length);
            for (var row = 0; row < places.Length; row++)
                level[places[row]] = ConstantFor(level[places[row]], values[row]);
        }
    }

    private static Expr WithOperands(Expr node, ReadOnlySpan<Expr> operands)
    {
        var before = node.Operands;
        for (var at = 0; at < operands.Length; at++)
        {
            if (!ReferenceEquals(operands[at], before[at]))
                return node.WithOperands(operands.ToArray());
        }
        return node;
    }

    private static bool AreConstant(ReadOnlySpan<Expr> operands)
    {
        foreach (var operand in operands)
        {
            if (operand is not Constant)
                return false;
        }
        return true;
    }

    private static Constant ConstantFor(Expr node, Value value) => new(value, node.Type) { Modifier = node.Modifier, Collation = node.Collation };
}
