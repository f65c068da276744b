using System.Text;
using Ocs.Cells.Values;
using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;
using Ocs.Sql.Syntax;

namespace Ocs.Sql.Binding;

/// <summary>Builds the call that PostgreSQL would choose for a name and its operands, if that is an allow-listed built-in.</summary>
internal sealed class Calls(Definitions definitions, Coercions coercions)
{
    private const int MaxArguments = 100;

    public Operand Operator(string name, IReadOnlyList<string> path, params Operand[] operands)
    {
        var (routine, arguments) = ResolveOperator(name, path, operands);
        return Call(RoutineForm.Operator, routine, arguments);
    }

    /// <summary>The operator, and the operands as it takes them.</summary>
    public (RoutineEntry Routine, Operand[] Arguments) ResolveOperator(string name, IReadOnlyList<string> path, params Operand[] operands)
    {
        if (!AllowList.Operators.Contains(name))
            throw new RelayException($"operator {name} is not supported");
        var overload = Trusted(name, Choose(name, isOperator: true, path, operands), operands);
        return (overload.Routine, Coerce(overload, operands));
    }

    public Operand Function(string name, IReadOnlyList<string> path, Operand[] operands)
    {
        var isListed = AllowList.Functions.Contains(name);
        if (!isListed && (operands.Length != 1 || !SqlType.BuiltIns.Any(type => type.Name == name)))
            throw new RelayException($"function {name}() is not supported");
        var choice = Choose(name, isOperator: false, path, operands);
        if (operands is [var only] && choice?.Parameters[0] != only.TypeOid && CastTarget(name, path, only) is { } target)
            return coercions.To(only, target);

        var overload = Trusted(name, choice, operands);
        var arguments = Coerce(overload, operands);
        if (!isListed)
        {
            // date(x) is the function behind x::date, and so the same attribute.
            return definitions.FindCast(overload.Parameters[0], overload.Routine.Result)?.Function == overload.Routine.Oid
                ? coercions.To(arguments[0], Supported(overload.Routine.Result, name))
                : throw new RelayException($"function {name}() is not supported");
        }

        // Tools spell a unit in either case; one spelling lets them share views.
        if (name is "date_trunc" or "date_part" or "extract"
            && arguments[0].Expr is Constant { Value: { IsNull: false } unit } && Ascii.IsValid(unit.Text))
            arguments[0] = new(coercions.Constant(Value.Of(unit.Text.ToLowerInvariant()), SqlType.Text));
        var call = Call(RoutineForm.Function, overload.Routine, arguments);
        AllowList.CheckArguments(name, call.Expr.Arguments);
        return call;
    }

    public Operand Aggregate(CallSyntax call, IReadOnlyList<string> path, Operand[] operands, Expr? filter)
    {
        var name = call.Name.Name;
        if (operands.Length == 0 && !call.IsStar)
            throw new RelayException($"{name}() needs an argument");
        var overload = Trusted(name, Choose(name, isOperator: false, path, operands), operands);
        var arguments = Coerce(overload, operands);
        var type = overload.Routine.Result == PseudoType.AnyEnum ? arguments[0].Expr.Type : Supported(overload.Routine.Result, name);
        var argument = arguments is [var only] ? only.Expr : null;

        // bool_and and bool_or are the extremes of 0 and 1.
        var isLogical = type.Kind == TypeKind.Bool;
        if (isLogical)
            (argument, type) = (coercions.To(arguments[0], SqlType.Int4).Expr, SqlType.Int4);
        if (filter is not null)
            argument = Conditions.When(filter, argument ?? Constant.Of(1));
        var collation = type.IsString ? argument!.Collation : null;
        var aggregate = new Operand(new Aggregate(AllowList.Aggregates[name], call.IsDistinct, type, argument is null ? [] : [argument]) { Collation = collation });
        return isLogical
            ? Operator("=", BindScope.SystemPath, aggregate, new(Constant.Of(1)))
            : aggregate with { HasExplicitCollation = type.IsString && arguments[0].HasExplicitCollation };
    }

    /// <summary>A window function's inputs, and a stand-in for its result.</summary>
    public (Expr[] Inputs, Operand Result) Window(string name, IReadOnlyList<string> path, Operand[] operands)
    {
        var overload = Trusted(name, Choose(name, isOperator: false, path, operands), operands);
        if (overload.Routine.Kind != 'w')
            throw new RelayException($"{name}() is not a window function");
        if (overload.Routine.Result is not (PseudoType.AnyElement or PseudoType.AnyCompatible))
            return (Array.ConvertAll(Coerce(overload, operands), input => input.Expr), new(new Constant(Value.Null, Supported(overload.Routine.Result, name))));
        if (operands[0].IsUnknown)
            throw new RelayException($"the type of {name}() cannot be determined");

        // A value, then perhaps a count, then perhaps a default.
        var values = coercions.Unify([operands[0], .. operands.Skip(2)], name);
        var result = coercions.OneOf(ConstructKind.Coalesce, values, []);

        // Only a domain's modifier outlasts a function.
        result = result.TypeOid == result.Expr.Type.Oid ? result with { Modifier = -1 } : result;
        return ([values[0].Expr, .. operands.Skip(1).Take(1).Select(count => coercions.To(count, SqlType.Int4).Expr), .. values.Skip(1).Select(value => value.Expr)], result);
    }

    public Operand Call(RoutineForm form, RoutineEntry entry, Operand[] arguments)
    {
        var type = Supported(entry.Result, entry.Name);
        var (collation, isExplicit) = coercions.Collation(arguments);

        // Coerce has turned || of any type into a cast and || of texts, which leaves the settings to the cast.
        var usesSettings = (!entry.IsImmutable && entry.Name != "||") || AllowList.ReadsSettings(entry.Name, arguments.Length);
        var routine = new Routine(form, entry.Name, type) { UsesSettings = usesSettings, IsStrict = entry.IsStrict, IsForeign = entry.IsForeign };
        var call = new Call(routine, Array.ConvertAll(arguments, argument => argument.Expr))
        {
            InputCollation = collation,
            Collation = type.IsString ? collation ?? definitions.DefaultCollation : null,
        };
        return new(call) { HasExplicitCollation = type.IsString && isExplicit };
    }

    private Overload? Choose(string name, bool isOperator, IReadOnlyList<string> path, Operand[] operands) =>
        path[0] != Definitions.SystemSchema ? throw new RelayException($"{path[0]}.{name} is not built in")
        : operands.Length > MaxArguments ? throw new RelayException($"{name}() has too many arguments")
        : definitions.Overloads.Choose(name, isOperator, path, Array.ConvertAll(operands, operand => operand.TypeOid));

    private Overload Trusted(string name, Overload? choice, Operand[] operands)
    {
        if (choice is { Routine.IsTrusted: true })
            return choice;
        var call = $"{name}({string.Join(", ", operands.Select(operand => definitions.EntryOf(operand.TypeOid)?.Name))})";
        throw new RelayException(definitions.IsDuckDb ? $"{call} is left to DuckDB" : choice is null ? $"{call} does not exist or is ambiguous" : $"{call} is user-defined or restricted");
    }

    /// <summary>Where no function matches exactly, a type's name casts a literal, or a value that needs no function to convert it.</summary>
    private SqlType? CastTarget(string name, IReadOnlyList<string> path, Operand value)
    {
        if (definitions.FindType(path, name) is not { } entry)
            return null;
        if (entry.BaseOid != 0 || definitions.TypeOf(entry.Oid) is not { Kind: not TypeKind.Unsupported } type)
            throw new RelayException($"{name}() could be a cast to type {entry.Schema}.{name}");
        var isCast = value.IsUnknown ? value.Expr is Constant || type.IsString
            : value.Expr.Type == type || (definitions.FindCast(value.Expr.Type.Oid, type.Oid) is { } cast
                ? cast.Method != 'f'
                : value.Expr.Type.IsString || type.IsString);
        return isCast ? type : null;
    }

    private Operand[] Coerce(Overload overload, Operand[] operands)
    {
        var arguments = new Operand[operands.Length];
        for (var i = 0; i < arguments.Length; i++)
        {
            arguments[i] = overload.Parameters[i] switch
            {
                PseudoType.Any => coercions.AsItIs(operands[i]),
                PseudoType.AnyEnum => coercions.To(operands[i], operands.First(operand => !operand.IsUnknown).Expr.Type),

                // PostgreSQL defines this || as a cast to text, and a user's cast would take part.
                PseudoType.AnyNonArray when overload.Routine.Name == "||" && !operands[i].IsUnknown => coercions.To(operands[i], SqlType.Text),
                var oid => coercions.To(operands[i], Supported(oid, overload.Routine.Name)),
            };
        }
        return arguments;
    }

    private SqlType Supported(uint oid, string routine) => definitions.TypeOf(oid) is { Kind: not TypeKind.Unsupported } type
        ? type
        : throw new RelayException($"{routine} would use type {definitions.EntryOf(oid)?.Name}, which is not supported");
}
