using Ocs.Lattice.Views;
using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;

namespace Ocs.Sql.Stars;

/// <summary>A star, known by its fact table.</summary>
public sealed class StarTerm(StarNode fact) : Term(fact.Key)
{
    public StarNode Fact { get; } = fact;

    public override string ToString() => Fact.Table.ToString();
}

/// <summary>A term that the warehouse computes from an expression. If the session's settings can change it, they are part of its id.</summary>
public abstract class SqlTerm : Term
{
    protected SqlTerm(string prefix, Expr? expression, SessionSettings? settings)
        : base(settings is null ? prefix + expression?.Key : $"{prefix}{expression?.Key}@{KeyOf(expression!, settings)}") => (Expression, Settings) = (expression, settings);

    /// <summary>Null for count(*).</summary>
    public virtual Expr? Expression { get; }

    public SessionSettings? Settings { get; }

    public IEnumerable<StarNode> Tables => Expression is null ? [] : StarNode.ReadBy(Expression);

    /// <summary>Whether it reads a column and computes nothing, so that no row can make it fail.</summary>
    public abstract bool IsPlain { get; }

    protected static SessionSettings? IfUsed(Expr? expression, SessionSettings settings) =>
        expression?.Any(part => part is Call { Routine.UsesSettings: true }) == true ? settings : null;

    /// <summary>Moving between moments depends on a zone alone, so such a term serves sessions that only print differently.</summary>
    private static string KeyOf(Expr expression, SessionSettings settings) =>
        !expression.Any(part => part is Call { Routine.UsesSettings: true } call && !NamesItsZone(call)) ? settings.Abbreviations
        : !expression.Any(part => part is Call { Routine.UsesSettings: true } call && !NamesItsZone(call) && !ReadsOnlyTheZone(call)) ? $"{settings.TimeZone}|{settings.Abbreviations}"
        : settings.Key;

    private static bool NamesItsZone(Call call) => call is { Routine.Name: "timezone", Arguments: [_, { Type.Kind: TypeKind.Timestamp or TypeKind.TimestampTz }] }
        or { Routine.Name: "date_trunc", Arguments.Count: 3 };

    private static bool ReadsOnlyTheZone(Call call) => call.Routine.Name is "date_trunc" or "extract" or "date_part"
        || (call.Routine.Form is RoutineForm.Cast or RoutineForm.Operator && !call.Type.IsString && call.Arguments.All(argument => argument.Type.IsTemporal));
}

/// <summary>An attribute of a view, or a filter of its slice.</summary>
public sealed class ExprTerm(Expr expression, SessionSettings settings) : SqlTerm("", expression, IfUsed(expression, settings))
{
    public override Expr Expression => base.Expression!;

    public override bool IsPlain => Expression is ColumnRef || Dimension is not null;

    /// <summary>The dimension whose dictionary can hold it, if any.</summary>
    public StarNode? Dimension => StarNode.DimensionListing(Expression);

    public override Term? Family => field ??= Dimension is { } root ? new Term(root.Key) : null;

    /// <summary>The ways to get it from a view that lacks it.</summary>
    internal Derivation? Derivation { get; set; }

    public bool IsYieldedBy(ViewKey view, Hierarchies hierarchies) => (Derivation?.Need ?? Need.Attribute(this)).IsMetBy(view, hierarchies);

    public override string ToString() => ExpressionText.Of(Expression);
}

public enum MeasurePart
{
    /// <summary>Rows, or rows where the argument is not NULL. Every other part is stored with its argument's count.</summary>
    Count,
    Sum,
    Min,
    Max,

    /// <summary>
    /// Not a column, but something that a load observed: the argument is never NULL, and so small that adding two such
    /// values cannot overflow. Then sum(a - b) is sum(a) - sum(b).
    /// </summary>
    Summable,
}

/// <summary>A part of an aggregate that can be rolled up.</summary>
public sealed class MeasureTerm(MeasurePart part, Expr? argument, SessionSettings settings) : SqlTerm($"{part}:", argument, IfUsed(argument, settings))
{
    public static MeasureTerm Rows { get; } = new(MeasurePart.Count, null, SessionSettings.Default);

    public MeasurePart Part { get; } = part;

    public Expr? Argument => Expression;

    public override bool IsPlain => Argument is null or ColumnRef;

    /// <summary>The count that tells where this part is NULL.</summary>
    public MeasureTerm Count => field ??= Part == MeasurePart.Count ? this : CountOf(Argument!, settings);

    /// <summary>Whether equal values of the argument can have different scales, so that a minimum must remember its own.</summary>
    public bool IsExtremeOfMixedScales =>
        Part is MeasurePart.Min or MeasurePart.Max && Argument is { Type.Kind: TypeKind.Numeric } and not ColumnRef { Modifier: >= 0 };

    public static MeasureTerm CountOf(Expr argument, SessionSettings settings) =>
        argument is ColumnRef { Column.NotNull: true, Source: StarNode { IsLossless: true } } or Constant { Value.IsNull: false } ? Rows : new(MeasurePart.Count, argument, settings);

    public MeasureTerm As(MeasurePart other) => new(other, Argument, settings);

    public override string ToString() => $"{Part.ToString().ToLowerInvariant()}({(Argument is null ? "*" : ExpressionText.Of(Argument))})";
}
