using Ocs.Cells.Values;
using Ocs.Sql.Binding;
using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;
using Ocs.Sql.Rewriting;

namespace Ocs.Sql.Plans;

/// <summary>A value that a plan works out when it runs, and passes on as one more parameter.</summary>
internal abstract class Input(SqlType type)
{
    public SqlType Type { get; } = type;

    public abstract ValueTask<Value> ComputeAsync(Run run);
}

/// <summary>An expression of now(). It is worked out whole, so that "the last 30 days" is one query all day.</summary>
internal sealed class ClockInput(Expr expression) : Input(expression.Type)
{
    public override async ValueTask<Value> ComputeAsync(Run run)
    {
        var now = new Constant(await run.NowAsync(), SqlType.TimestampTz);
        return ((Constant)await run.FoldAsync(expression.Replace(part => part is Clock ? now : null))).Value;
    }
}

internal sealed class ScalarInput(Step step, SqlType type) : Input(type)
{
    public override async ValueTask<Value> ComputeAsync(Run run) => await run.RowsOfAsync(step) switch
    {
        { Count: 0 } => Value.Null,
        { Count: 1 } rows => rows.Columns[0][0],
        _ => throw new RelayException("a subquery returns several rows"),
    };
}

internal sealed class ArrayInput(Step step, SqlType element) : Input(new(0, "", $"_{element.Name}", TypeKind.Unsupported, -1) { Element = element })
{
    private const int MaxElements = 100_000;

    public override async ValueTask<Value> ComputeAsync(Run run) => await run.RowsOfAsync(step) is { Count: <= MaxElements } rows
        ? Value.OfObject(rows.Columns[0].Distinct().ToArray())
        : throw new RelayException($"a subquery under IN has more than {MaxElements} rows");
}

/// <summary>Takes the clock and the uncorrelated subqueries out of expressions, and leaves parameters in their places.</summary>
/// <param name="first">The number of the statement's own parameters.</param>
internal sealed class Inputs(int first, Func<BoundSelect, Step> plan)
{
    private readonly Dictionary<Expr, Parameter> _lifted = [];
    private readonly List<Input> _all = [];

    public IReadOnlyList<Input> All => _all;

    public Expr Lift(Expr expression) => !expression.Any(part => part is Clock or Subquery) ? expression : expression.Replace(part => part switch
    {
        Subquery { Kind: SubqueryKind.Exists } => Conditions.Test(ConstructKind.IsNotNull, Once(part)),
        _ => part is Subquery || IsOfClock(part) ? Once(part) : null,
    });

    /// <summary>A parameter that stands for each value of a step's first column.</summary>
    public Parameter Elements(Step step, Expr like) => Add(new ArrayInput(step, like.Type), like);

    private static bool IsOfClock(Expr value) => value.Any(part => part is Clock) && !value.Any(part => part is not (Clock or Constant or Parameter or Call or Construct));

    private Parameter Once(Expr value)
    {
        if (_lifted.TryGetValue(value, out var known))
            return known;
        Input input = value switch
        {
            Subquery { Kind: SubqueryKind.Scalar } scalar => new ScalarInput(plan(scalar.Query), value.Type),
            // The warehouse drops only the select list of a query that does not aggregate.
            Subquery { Kind: SubqueryKind.Exists, Query: { IsDetail: false } tested } when tested.Projections.Any(Conditions.MayFail) =>
                throw new RelayException("the select list under EXISTS may fail"),
            Subquery { Kind: SubqueryKind.Exists } exists => new ScalarInput(plan(exists.Query.Above(_ => [Constant.True]) with { IsDistinct = true }), SqlType.Bool),
            Subquery elements => new ArrayInput(plan(Narrowing.Distinct(elements.Query)), value.Type),
            _ => new ClockInput(value),
        };
        return _lifted[value] = Add(input, value);
    }

    private Parameter Add(Input input, Expr like)
    {
        _all.Add(input);
        return new(first + _all.Count - 1, like.Type) { Modifier = like.Modifier, Collation = like.Collation };
    }
}
