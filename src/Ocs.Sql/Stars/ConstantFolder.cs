using Ocs.Cells.Values;
using Ocs.Sql.Binding;
using Ocs.Sql.Catalog;
using Ocs.Sql.Evaluation;
using Ocs.Sql.Expressions;

namespace Ocs.Sql.Stars;

/// <summary>Puts the parameters into a bound query and evaluates whatever reads no column. A bad literal relays here.</summary>
internal sealed class ConstantFolder(Evaluator evaluator, IReadOnlyList<Value> parameters)
{
    public async ValueTask<BoundSelect> FoldAsync(BoundSelect select)
    {
        var order = new List<SortKey>();
        foreach (var key in select.OrderBy)
            order.Add(key with { Value = await FoldAsync(key.Value) });
        return select with
        {
            From = await FoldAsync(select.From),
            Where = await FoldOptionalAsync(select.Where),
            GroupBy = await FoldAllAsync(select.GroupBy),
            Having = await FoldOptionalAsync(select.Having),
            Outputs = await FoldAllAsync(select.Outputs),
            OrderBy = order,
            Limit = await FoldOptionalAsync(select.Limit),
            Offset = await FoldOptionalAsync(select.Offset),
        };
    }

    private async ValueTask<BoundRelation> FoldAsync(BoundRelation relation) => relation is BoundJoin join
        ? join with { Left = await FoldAsync(join.Left), Right = await FoldAsync(join.Right), Condition = await FoldOptionalAsync(join.Condition) }
        : relation;

    internal async ValueTask<IReadOnlyList<Expr>> FoldAllAsync(IReadOnlyList<Expr> expressions)
    {
        var folded = new Expr[expressions.Count];
        for (var i = 0; i < folded.Length; i++)
            folded[i] = await FoldAsync(expressions[i]);
        return folded;
    }

    internal async ValueTask<Expr?> FoldOptionalAsync(Expr? expression) => expression is null ? null : await FoldAsync(expression);

    internal async ValueTask<Expr> FoldAsync(Expr expression)
    {
        var folded = await evaluator.FoldAsync(parameters.Count == 0 ? expression : WithValues(expression));

        // A view is retired with its tables, and no table's definition covers the labels that such a cast depends on.
        return folded.Any(part => part is Call { Type.Kind: TypeKind.Enum, Arguments: [{ Type.IsString: true }] })
            ? throw new RelayException("a column is cast to an enum")
            : folded;
    }

    private static Constant ValueOf(Parameter parameter, Value value) => new(value, parameter.Type) { Collation = parameter.Collation };

    private Expr WithValues(Expr expression) => expression.Replace(part => part switch
    {
        Parameter parameter => ValueOf(parameter, parameters[parameter.Index]),
        Construct { Kind: ConstructKind.In, Arguments: [_, var candidate] } test
            when candidate.Find<Parameter>().FirstOrDefault() is { } array && parameters[array.Index] is { IsInline: false } list && list.As<object>() is Value[] elements
            && !candidate.Any(inner => inner is Construct { Kind: ConstructKind.In }) => Spread(test, elements),
        _ => null,
    });

    private Expr Spread(Construct test, Value[] elements)
    {
        var value = WithValues(test.Arguments[0]);
        var candidates = elements.Select(element => test.Arguments[1].Replace(part => part is Parameter array ? ValueOf(array, element) : null));

        // Nothing is in an empty array, not even NULL. The value is still evaluated, since it may fail.
        return elements.Length > 0 ? test.With([value, .. candidates])
            : new Construct(ConstructKind.And, SqlType.Bool, [new Construct(ConstructKind.IsNull, SqlType.Bool, [value]), new Construct(ConstructKind.IsNotNull, SqlType.Bool, [value])]);
    }
}
