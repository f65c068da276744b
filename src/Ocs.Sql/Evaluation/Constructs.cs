using System.Diagnostics;
using Ocs.Cells.Values;
using Ocs.Sql.Expressions;
using Ocs.Sql.Scalars;

namespace Ocs.Sql.Evaluation;

/// <summary>The SQL constructs, with their three-valued logic.</summary>
internal static class Constructs
{
    public static async ValueTask<Value[]> EvaluateAsync(Evaluator evaluator, Construct construct, Batch batch)
    {
        switch (construct.Kind)
        {
            case ConstructKind.And or ConstructKind.Or:
                return await ConnectAsync(evaluator, construct, batch);
            case ConstructKind.Case:
                return await CaseAsync(evaluator, construct.Arguments, batch);
            case ConstructKind.Coalesce:
                return await CoalesceAsync(evaluator, construct.Arguments, batch);
            case ConstructKind.NullIf or ConstructKind.IsDistinct:
                return await CompareAsync(evaluator, construct, batch);
        }
        var operands = await evaluator.EvaluateAllAsync(construct.Arguments, batch);
        return construct.Kind switch
        {
            ConstructKind.Greatest or ConstructKind.Least => await ExtremeAsync(evaluator, construct, operands, batch.Count),
            ConstructKind.In => In(construct, operands, batch.Count),
            ConstructKind.Collate => operands[0].ToArray(batch.Count),
            _ => Test(construct.Kind, operands[0], batch.Count),
        };
    }

    private static Value[] Test(ConstructKind kind, Operand operand, int rows)
    {
        var (yes, no) = (Value.Of(true), Value.Of(false));
        var (ifNull, ifTrue, ifFalse) = kind switch
        {
            ConstructKind.Not => (Value.Null, no, yes),
            ConstructKind.IsNull => (yes, no, no),
            ConstructKind.IsNotNull => (no, yes, yes),
            ConstructKind.IsTrue => (no, yes, no),
            ConstructKind.IsNotTrue => (yes, no, yes),
            ConstructKind.IsFalse => (no, no, yes),
            ConstructKind.IsNotFalse => (yes, yes, no),
            _ => throw new UnreachableException(kind.ToString()),
        };
        var results = new Value[rows];
        for (var row = 0; row < rows; row++)
            results[row] = operand[row].IsNull ? ifNull : operand[row].IsTrue ? ifTrue : ifFalse;
        return results;
    }

    /// <summary>No short circuit: PostgreSQL may take the arguments in any order, so an error in any of them must relay.</summary>
    private static async ValueTask<Value[]> ConnectAsync(Evaluator evaluator, Construct construct, Batch batch)
    {
        var deciding = construct.Kind == ConstructKind.Or;
        var results = new Operand(Value.Of(!deciding)).ToArray(batch.Count);
        foreach (var argument in construct.Arguments)
        {
            var operand = await evaluator.EvaluateAsync(argument, batch);
            for (var row = 0; row < results.Length; row++)
            {
                var value = operand[row];
                if (value.IsNull ? results[row].IsTrue != deciding : value.IsTrue == deciding)
                    results[row] = value;
            }
        }
        return results;
    }

    private static async ValueTask<Value[]> CaseAsync(Evaluator evaluator, IReadOnlyList<Expr> arguments, Batch batch)
    {
        var results = new Value[batch.Count];
        var open = Enumerable.Range(0, batch.Count).ToList();
        for (var branch = 0; branch + 1 < arguments.Count && open.Count > 0; branch += 2)
        {
            var condition = await evaluator.EvaluateAsync(arguments[branch], batch.Narrow(open));
            List<int> taken = [], passed = [];
            for (var at = 0; at < open.Count; at++)
                (condition[at].IsTrue ? taken : passed).Add(open[at]);
            await FillAsync(evaluator, arguments[branch + 1], batch, taken, results);
            open = passed;
        }
        await FillAsync(evaluator, arguments[^1], batch, open, results);
        return results;
    }

    private static async ValueTask<Value[]> CoalesceAsync(Evaluator evaluator, IReadOnlyList<Expr> arguments, Batch batch)
    {
        var results = new Value[batch.Count];
        var open = Enumerable.Range(0, batch.Count).ToList();
        foreach (var argument in arguments)
        {
            await FillAsync(evaluator, argument, batch, open, results);
            open.RemoveAll(row => !results[row].IsNull);
        }
        return results;
    }

    private static async ValueTask FillAsync(Evaluator evaluator, Expr expression, Batch batch, List<int> rows, Value[] results)
    {
        var operand = await evaluator.EvaluateAsync(expression, batch.Narrow(rows));
        for (var at = 0; at < rows.Count; at++)
            results[rows[at]] = operand[at];
    }

    private static async ValueTask<Value[]> CompareAsync(Evaluator evaluator, Construct construct, Batch batch)
    {
        var equality = (Call)construct.Arguments[0];
        var sides = await evaluator.EvaluateAllAsync(equality.Arguments, batch);
        var equal = await Calls.ApplyAsync(evaluator, equality, sides, batch.Count);
        var results = new Value[batch.Count];
        for (var row = 0; row < results.Length; row++)
        {
            results[row] = construct.Kind == ConstructKind.NullIf
                ? equal[row].IsTrue ? Value.Null : sides[0][row]
                : Value.Of(!equal[row].IsTrue && !(sides[0][row].IsNull && sides[1][row].IsNull));
        }
        return results;
    }

    /// <summary>NULLs are skipped, and of equal values the first wins.</summary>
    private static async ValueTask<Value[]> ExtremeAsync(Evaluator evaluator, Construct construct, Operand[] operands, int rows)
    {
        Value[] all = [.. operands.SelectMany(operand => operand.ToArray(rows))];
        var ranks = await evaluator.RankAsync(all, construct.Type, construct.Collation);
        var results = new Value[rows];
        for (var row = 0; row < rows; row++)
        {
            var best = row;
            for (var at = row + rows; at < all.Length; at += rows)
            {
                if (!all[at].IsNull && (all[best].IsNull || (construct.Kind == ConstructKind.Greatest ? ranks[at] > ranks[best] : ranks[at] < ranks[best])))
                    best = at;
            }
            results[row] = all[best];
        }
        return results;
    }

    private static Value[] In(Construct construct, Operand[] operands, int rows)
    {
        var type = construct.Arguments[0].Type;
        var constants = new HashSet<Value>(operands.Length);
        var columns = new List<Operand>();
        foreach (var candidate in operands.AsSpan(1))
        {
            if (candidate.IsConstant)
                constants.Add(ValueOrder.Canonical(type, candidate[0]));
            else
                columns.Add(candidate);
        }
        var listsNull = constants.Contains(Value.Null);
        var results = new Value[rows];
        for (var row = 0; row < rows; row++)
        {
            var value = ValueOrder.Canonical(type, operands[0][row]);
            if (value.IsNull)
                continue;
            var (found, sawNull) = (constants.Contains(value), listsNull);
            foreach (var column in columns)
                (found, sawNull) = (found || ValueOrder.Canonical(type, column[row]) == value, sawNull || column[row].IsNull);
            results[row] = found || !sawNull ? Value.Of(found) : Value.Null;
        }
        return results;
    }
}
