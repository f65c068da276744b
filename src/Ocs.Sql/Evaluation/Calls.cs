using Ocs.Cells.Values;
using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;
using Ocs.Sql.Scalars;
using Ocs.Sql.Scalars.Routines;

namespace Ocs.Sql.Evaluation;

/// <summary>Applies a routine to columns: locally where it can, and through the warehouse on the rows that are left.</summary>
internal static class Calls
{
    /// <summary>What one call's results may take. Layers that each join a text to itself, or square a number, would otherwise fill memory.</summary>
    private const long MaxBytes = 16 << 20, MaxBytesPerRow = 256;

    public static async ValueTask<Operand> ApplyAsync(Evaluator evaluator, Call call, Operand[] arguments, int rows)
    {
        var isConstant = Array.TrueForAll(arguments, argument => argument.IsConstant);
        var results = new Value[isConstant ? 1 : rows];
        if (ApplyLocally(call, arguments, results, evaluator.Settings) is { } declined)
            await AskAsync(evaluator, call, arguments, declined, results);
        return isConstant ? new Operand(results[0]) : new Operand(results);
    }

    /// <returns>The rows that are left for the warehouse, if any.</returns>
    public static List<int>? ApplyLocally(Call call, Operand[] arguments, Value[] results, SessionSettings settings)
    {
        var routine = LocalRoutines.Find(call, settings);
        var isStrict = call.Routine.IsStrict;
        Span<Value> tuple = [default, default, default];
        tuple = arguments.Length <= tuple.Length ? tuple[..arguments.Length] : new Value[arguments.Length];
        List<int>? declined = null;
        var (isNumeric, room) = (call.Type.Kind == TypeKind.Numeric, MaxBytes + MaxBytesPerRow * results.Length);
        for (var row = 0; row < results.Length; row++)
        {
            var hasNull = false;
            for (var at = 0; at < tuple.Length; at++)
                hasNull |= (tuple[at] = arguments[at][row]).IsNull;
            if (!(hasNull && isStrict) && (routine is null || (results[row] = routine(tuple)).IsNull))
                (declined ??= []).Add(row);
            if ((room -= isNumeric && !results[row].IsNull ? results[row].As<Numeric>().ExtraBytes : results[row].HeapBytes) < 0)
                throw new RelayException("the values that it computes are too long");
        }
        return declined;
    }

    private static async ValueTask AskAsync(Evaluator evaluator, Call call, Operand[] arguments, List<int> rows, Value[] results)
    {
        if (call.Routine.Form is RoutineForm.Input or RoutineForm.Cast && call.Arguments[0].Type.IsString && call.Type.IsTemporal
            && rows.Exists(row => arguments[0][row] is { IsNull: false } text && TemporalInput.DependsOnClock(text.Text)))
            throw new RelayException("a date or time in it depends on the clock");

        // A constant beside a column, such as a format, is part of the question: it is sent and remembered once.
        var hasColumn = !Array.TrueForAll(arguments, argument => argument.IsConstant);
        var leaves = new Expr[arguments.Length];
        var columns = new List<Value[]>();
        for (var at = 0; at < arguments.Length; at++)
        {
            var argument = arguments[at];
            if (hasColumn && argument.IsConstant)
            {
                leaves[at] = new Constant(argument[0], call.Arguments[at].Type);
                continue;
            }
            leaves[at] = new Slot(columns.Count, call.Arguments[at].Type);
            columns.Add(rows.Count == results.Length ? argument.ToArray(rows.Count) : [.. rows.Select(row => argument[row])]);
        }
        var answers = await evaluator.Cache.AnswerAsync((Call)call.With(leaves), columns, rows.Count, evaluator.Settings, evaluator.Cancel);
        for (var at = 0; at < rows.Count; at++)
            results[rows[at]] = answers[at];
    }
}
