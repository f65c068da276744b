using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;
using Ocs.Sql.Syntax;

namespace Ocs.Sql.Binding;

/// <summary>Binds UNION, INTERSECT and EXCEPT. PostgreSQL settles their types a pair at a time, from the left.</summary>
internal sealed class SetBinder(Analysis analysis)
{
    public BoundSetOperation Bind(SetSyntax syntax)
    {
        var left = Branch(syntax.First);
        BoundSetOperation? set = null;
        foreach (var (kind, isAll, query) in syntax.Rest)
        {
            var (right, isUnionAll) = (Branch(query), kind == SetKind.Union && isAll);
            if (left.Outputs.Count != right.Outputs.Count)
                throw new RelayException("the sides of a set operation have different numbers of columns");
            var pairs = left.Outputs.Zip(right.Outputs, (a, b) => Unify(a, b, isUnionAll)).ToList();
            var columns = pairs.Select((pair, i) => analysis.Coercions.OneOf(ConstructKind.Coalesce, pair, []).AsColumn(left.Outputs[i].Name!, i));
            var entry = RangeEntry.For(columns);
            var (first, second) = (Conform(left, pairs.Select(pair => pair[0]), entry), Conform(right, pairs.Select(pair => pair[1]), entry));
            set = new(entry, kind, isAll, isUnionAll && set is { IsUnionAll: true } && ReferenceEquals(first, left.Query) ? [.. set.Branches, second] : [first, second]);
            left = new(BoundSelect.Of(set, entry.Columns), [.. ScopeColumn.AllOf(entry).Select(column => new Target(column.Name, column, column.Value))]);
            analysis.Aggregates |= !isUnionAll;
        }

        return set!;
    }

    private BoundLevel Branch(QuerySyntax query) => new QueryBinder(analysis).Bind(query, keepsUntyped: true);

    private Operand[] Unify(Target left, Target right, bool isUnionAll) => isUnionAll && left.Value.Expr.Type.Kind == TypeKind.Unsupported && left.Value.TypeOid == right.Value.TypeOid
        ? [left.Value, right.Value]
        : analysis.Coercions.Unify([left.Supported().Value, right.Supported().Value], "a set operation");

    /// <summary>The branch with the set operation's types and collations.</summary>
    private static BoundSelect Conform(BoundLevel branch, IEnumerable<Operand> coerced, RangeEntry entry)
    {
        var query = branch.Query;
        var outputs = coerced.Zip(entry.Columns, (value, column) =>
            column.Collation is { } collation && value.Expr.Collation?.Oid != collation.Oid ? value.Collated(collation).Expr : value.Expr).ToList();
        if (outputs.SequenceEqual(query.Outputs, ReferenceEqualityComparer.Instance))
            return query;
        if (!query.IsDistinct && query.GroupingSets is null)
            return query with { Outputs = outputs };

        // A cast can make distinct values equal, or a key into another key, so it goes above.
        return query.Above(columns => outputs.Select((output, i) => branch.Outputs[i].Value.IsUnknown ? output : Over(output, query.Outputs[i], columns[i])));
    }

    /// <summary>A cast goes beneath a COLLATE, so the value is looked for without one.</summary>
    private static Expr Over(Expr coerced, Expr value, Expr column) => value is Construct { Kind: ConstructKind.Collate }
        ? Over(coerced, value.Arguments[0], column)
        : coerced.Replace(part => part.Equals(value) ? column : null);
}
