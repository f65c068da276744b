using Ocs.Cells.Values;
using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;
using Ocs.Sql.Scalars;

namespace Ocs.Sql.Binding;

/// <summary>Gives operands the types and collations that their contexts demand.</summary>
/// <param name="literals">Gains each text that is read as a value.</param>
internal sealed class Coercions(Definitions definitions, ParameterTypes parameters, List<Expr>? literals = null)
{
    public Constant Constant(Value value, SqlType type) => new(value, type) { Collation = type.IsString ? definitions.DefaultCollation : null };

    public Call Input(string text, SqlType type, int modifier = -1)
    {
        if (type.IsTemporal && TemporalInput.DependsOnClock(text))
            throw new RelayException("a literal such as 'now' or 'today' depends on the clock");
        var input = new Call(Routine.Input(type) with { Modifier = modifier }, [Constant(Value.Of(text), SqlType.Text)]) { Modifier = modifier };
        literals?.Add(input);
        return input;
    }

    /// <summary>A coercion that resolution has already found to be allowed. A value that has the type keeps its modifier.</summary>
    public Operand To(Operand value, SqlType type) => value.TypeOid == type.Oid ? value : Cast(value, type, -1);

    /// <summary>Makes an untyped value a text, as an output column or a sort key does.</summary>
    public Operand Settle(Operand value) => value.IsUnknown ? To(value, SqlType.Text) : value;

    /// <summary>For a context that takes any type, and so gives a parameter none.</summary>
    public Operand AsItIs(Operand value) => value.IsUnknown && value.Expr.Find<Parameter>().FirstOrDefault() is { } parameter
        ? throw ParameterTypes.Undetermined(parameter.Index)
        : Settle(value);

    /// <summary>What a condition or a row count undergoes.</summary>
    public Expr Assign(Operand value, SqlType type, string place) =>
        value.IsUnknown || value.Expr.Type == type || definitions.FindCast(value.Expr.Type.Oid, type.Oid) is { Context: 'i' or 'a' }
            ? To(value, type).Expr
            : throw new RelayException($"{place} needs type {type}, not {value.Expr.Type}");

    public Operand Cast(Operand value, SqlType type, int modifier)
    {
        if (value.TypeOid == type.Oid && value.Modifier == modifier)
            return value;

        // PostgreSQL casts beneath a COLLATE, and drops it if the result is no string.
        if (value.Expr is Construct { Kind: ConstructKind.Collate } collate)
        {
            var inner = Cast(new(collate.Arguments[0], value.TypeOid, value.Modifier), type, modifier);
            return type.IsString ? inner.Collated(collate.Collation!) : inner;
        }

        var source = value.IsUnknown ? Read(value.Expr, type) : value.Expr;
        if (source.Type == type && modifier < 0)
            return new(source, type.Oid, -1) { HasExplicitCollation = value.HasExplicitCollation };
        if (type.IsTemporal && source.Type.IsString && source.Any(MayNameClock))
            throw new RelayException($"a text that is cast to {type} could be 'now' or 'today', which depend on the clock");
        var usesSettings = CastUsesSettings(source.Type, type, modifier);
        var routine = new Routine(RoutineForm.Cast, type.Name, type) { UsesSettings = usesSettings, Modifier = modifier };
        var call = new Call(routine, [source])
        {
            Modifier = modifier,
            InputCollation = source.Collation,
            Collation = type.IsString ? source.Collation ?? definitions.DefaultCollation : null,
        };
        return new(call) { HasExplicitCollation = type.IsString && value.HasExplicitCollation };
    }

    /// <summary>Coerces values to their common type, in order.</summary>
    public Operand[] Unify(IReadOnlyList<Operand> values, string construct) =>
        ToCommon(values, CommonType(values) ?? throw new RelayException($"the types in {construct} do not match"));

    public uint? CommonType(IEnumerable<Operand> values) => definitions.CommonType([.. values.Select(value => value.TypeOid)]);

    public Operand[] ToCommon(IEnumerable<Operand> values, uint common) =>
        [.. values.Select(value => value.TypeOid == common ? value : To(value, definitions.TypeOf(common)!))];

    /// <summary>A construct whose result is one of <paramref name="results"/>, which have been unified.</summary>
    public Operand OneOf(ConstructKind kind, Operand[] results, IReadOnlyList<Expr> arguments)
    {
        var modifier = results.All(result => result.Modifier == results[0].Modifier) ? results[0].Modifier : -1;
        var (collation, isExplicit) = Collation(results);
        var construct = new Construct(kind, results[0].Expr.Type, arguments) { Modifier = modifier, Collation = collation };
        return new(construct, results[0].TypeOid, modifier) { HasExplicitCollation = isExplicit };
    }

    /// <summary>
    /// The collation that operands are combined under: an explicit one, else one that is not the default. PostgreSQL lets two
    /// columns' collations conflict until something needs the result's, but that is relayed too.
    /// </summary>
    public (Collation? Collation, bool IsExplicit) Collation(IReadOnlyList<Operand> operands)
    {
        var isExplicit = operands.Any(operand => operand.HasExplicitCollation);
        Collation? chosen = null;
        foreach (var operand in operands)
        {
            if (!operand.Expr.Type.IsString || operand.HasExplicitCollation != isExplicit)
                continue;
            var next = operand.Expr.Collation ?? definitions.DefaultCollation;
            if (chosen is null || (!isExplicit && chosen.Oid == definitions.DefaultCollation.Oid))
                chosen = next;
            else if (next.Oid != chosen.Oid && (isExplicit || next.Oid != definitions.DefaultCollation.Oid))
                throw new RelayException($"collations {chosen.Name} and {next.Name} conflict");
        }
        return (chosen, isExplicit);
    }

    private Expr Read(Expr untyped, SqlType type)
    {
        if (definitions.IsDuckDb && untyped is not Constant { Value.IsNull: true })
            DuckDb.DuckDbBinder.CheckUntyped((untyped as Constant)?.Value.Text, type);
        if (untyped is Parameter parameter)
            return parameters.Infer(parameter.Index, type);
        var value = ((Constant)untyped).Value;
        return value.IsNull || type.IsString ? Constant(value, type) : Input(value.Text, type);
    }

    /// <summary>Also checks that the cast exists and is built in.</summary>
    private bool CastUsesSettings(SqlType source, SqlType target, int modifier)
    {
        var cast = source == target ? null : definitions.FindCast(source.Oid, target.Oid);
        if (cast is { IsTrusted: false } || (modifier >= 0 && definitions.FindCast(target.Oid, target.Oid) is not { IsTrusted: true }))
            throw new RelayException($"the cast from {source} to {target} is user-defined or restricted");
        if (source == target || cast is { Method: not 'i' })
            return cast is { IsImmutable: false };
        return cast is not null || source.IsString || target.IsString
            ? Routine.Output(source).UsesSettings || Routine.Input(target).UsesSettings
            : throw new RelayException($"there is no cast from {source} to {target}");
    }

    // A parameter is checked when it is folded. A column would be read in a load, where nothing checks it.
    private static bool MayNameClock(Expr expr) => expr switch
    {
        Constant { Type.IsString: true, Value.IsNull: false } constant => TemporalInput.DependsOnClock(constant.Value.Text),
        ColumnRef or Subquery or Outer => expr.Type.IsString || expr.Type.Kind == TypeKind.Enum,
        _ => false,
    };
}
