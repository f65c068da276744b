using Ocs.Cells.Values;
using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;

namespace Ocs.Sql.Scalars.Routines;

/// <summary>
/// A built-in on non-null arguments. It returns NULL to decline, and the warehouse is then asked about those arguments.
/// It throws <see cref="RelayException"/> where PostgreSQL would fail.
/// </summary>
internal delegate Value LocalRoutine(ReadOnlySpan<Value> x);

/// <summary>The built-ins that OCS computes itself. They only save a round trip, so each declines whatever it is not sure of.</summary>
internal static class LocalRoutines
{
    public static LocalRoutine? Find(Call call, SessionSettings settings)
    {
        var routine = call.Routine;
        if (!routine.IsStrict || routine.IsForeign || call.Arguments.Count is 0 or > 3)
            return null;
        switch (routine.Form)
        {
            case RoutineForm.Input:
                return Casts.Input(call.Type, routine.Modifier, settings);
            case RoutineForm.Output:
                return Casts.Output(call.Arguments[0].Type, settings);
            case RoutineForm.Cast:
                return Casts.Find(call.Arguments[0].Type, call.Type, routine.Modifier, settings);
        }
        Span<TypeKind> kinds = stackalloc TypeKind[call.Arguments.Count];
        for (var at = 0; at < kinds.Length; at++)
            kinds[at] = call.Arguments[at].Type.Kind is var kind && kind == TypeKind.Varchar ? TypeKind.Text : kind;
        return Comparisons.Find(call, kinds, settings)
            ?? Arithmetic.Find(routine.Name, kinds, call.Type)
            ?? StringRoutines.Find(routine.Name, kinds, call.InputCollation)
            ?? DateArithmetic.Find(routine.Name, kinds, settings)
            ?? DateParts.Find(routine.Name, kinds, settings);
    }
}
