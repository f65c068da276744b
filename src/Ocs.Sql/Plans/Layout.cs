using Ocs.Sql.Binding;
using Ocs.Sql.Expressions;
using static Ocs.Sql.Expressions.Conditions;

namespace Ocs.Sql.Plans;

/// <summary>A step, with what its columns hold. It builds the steps above it from expressions over the tables.</summary>
/// <param name="sources">The entries of FROM that it covers.</param>
internal sealed class Layout(Step step, IReadOnlyList<Expr> columns, IReadOnlyCollection<Source> sources)
{
    private readonly Dictionary<Expr, int> _slots = columns.Index().DistinctBy(column => column.Item).ToDictionary(column => column.Item, column => column.Index);

    public Step Step { get; } = step;

    public IReadOnlyList<Expr> Columns { get; } = columns;

    public IReadOnlyCollection<Source> Sources { get; } = sources;

    public bool Covers(Expr expression) => expression.Sources().All(Sources.Contains);

    public Expr OverSlots(Expr expression) => expression.Replace(part =>
        part is not Constant && _slots.TryGetValue(part, out var slot) ? Slot.For(slot, part)
        : part is ColumnRef column ? throw new RelayException($"column {column.Column.Name} is not grouped") : null);

    public Layout Filter(IEnumerable<Expr> conditions) => All(conditions) is { } condition ? new(new FilterStep(Step, OverSlots(condition)), Columns, Sources) : this;

    /// <summary>The condition as an equality between this side and the other; null if it is none.</summary>
    public Equality? KeyTo(Layout other, Expr condition) =>
        AsEquality(condition)?.BothWays.FirstOrDefault(key => Covers(key.Left) && other.Covers(key.Right) && key.Left.Sources().Any() && key.Right.Sources().Any());

    public Layout Join(JoinKind kind, Layout right, IReadOnlyList<Expr> conditions)
    {
        var keys = conditions.Select(condition => KeyTo(right, condition)).ToList();

        // PostgreSQL refuses a full join that it can neither hash nor merge.
        if (kind == JoinKind.Full && !keys.Exists(key => key is { MatchesNulls: false }))
            throw new RelayException("a full join has no plain equality");
        var both = new Layout(Step, [.. Columns, .. right.Columns], [.. Sources, .. right.Sources]);
        var rest = All(conditions.Where((_, i) => keys[i] is null).Select(both.OverSlots));
        var sides = keys.OfType<Equality>().Select(key => key with { Left = OverSlots(key.Left), Right = right.OverSlots(key.Right) });
        return new(new JoinStep(kind, Step, right.Step, [.. sides], rest), both.Columns, both.Sources);
    }

    /// <summary>Windows, and the level's clauses from HAVING on.</summary>
    public Step Finish(BoundSelect level)
    {
        List<Expr> calls = [.. level.Projections.SelectMany(value => value.Find<WindowCall>()).Distinct()];
        var input = calls.Count == 0 ? this : new Layout(new WindowStep(Step, calls.ConvertAll(OverSlots)), [.. Columns, .. calls], Sources);
        return new FinishStep(input.Step, level.MapAboveGroups(input.OverSlots));
    }
}
