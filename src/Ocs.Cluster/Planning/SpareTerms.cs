using Ocs.Cluster.Pool;
using Ocs.Lattice.Views;
using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;
using Ocs.Sql.Stars;
using Ocs.Warehouses.Statistics;

namespace Ocs.Cluster.Planning;

/// <summary>Guesses, from the catalog and the statistics, which of a star's columns queries will group by and which they will add up.</summary>
internal sealed class SpareTerms(StarQuery query, SizeEstimator sizes, PoolSnapshot pool)
{
    private const double MaxAttributeDistinct = 5000;
    private const int MaxColumns = 12;

    private IEnumerable<Sql.Views.Dimension> Dimensions => pool.CachedDimensions.Select(cached => cached.Dimension).Where(dimension => query.Fact.Equals(dimension.Root.Parent));

    private IEnumerable<ColumnRef> Columns =>
        query.Fact.Table.Columns.Where(column => column.Type.Kind != TypeKind.Unsupported).Select(column => new ColumnRef(query.Fact, column));

    /// <summary>Declared foreign keys, and those that queries have joined on.</summary>
    private List<Expr> ForeignKeys => field ??=
    [
        .. Columns.Where(column => query.Fact.Table.ForeignKeys.Any(key => key.Columns.Contains(column.Column.Number))).Concat(
            Dimensions.Select(dimension => dimension.Root).Concat(query.Nodes.Where(node => query.Fact.Equals(node.Parent)))
                .SelectMany(root => root.Keys).Select(key => key.Foreign)).Distinct(),
    ];

    /// <summary>The levels of the cached dimensions, then the fact table's coarse columns and its foreign keys.</summary>
    public async Task<IReadOnlyList<Term>> AttributesAsync(Deriver deriver)
    {
        var levels = Dimensions.SelectMany(dimension => dimension.Terms).Cast<ExprTerm>()
            .Where(term => sizes.Cardinality(term) <= MaxAttributeDistinct).OrderBy(sizes.Cardinality).Select(term => term.Expression);
        var coarse = new List<ExprTerm>();
        foreach (var column in Columns.Where(column => !column.Type.IsFloat && column.Type.Kind != TypeKind.Numeric && !ForeignKeys.Contains(column)))
            coarse.Add(await deriver.AttributeAsync(column.Type.Kind is TypeKind.Timestamp or TypeKind.TimestampTz ? deriver.DaysOf(column) : column));

        var terms = new List<Term>();
        var own = coarse.Where(term => sizes.Cardinality(term) <= MaxAttributeDistinct || term.Expression.Type.IsTemporal && term.Expression.Type.Kind != TypeKind.Time)
            .OrderBy(term => !term.Expression.Type.IsTemporal).ThenBy(sizes.Cardinality).Take(MaxColumns);
        foreach (var attribute in levels.Concat(own.Select(term => term.Expression)).Concat(ForeignKeys))
            terms.Add(await deriver.AttributeAsync(attribute));
        return terms;
    }

    /// <summary>The sums of the numbers that are not keys.</summary>
    public IReadOnlyList<Term> Measures() =>
    [
        .. Columns.Where(column => column.Type.IsInteger || column.Type.IsFloat || column.Type.Kind == TypeKind.Numeric)
            .Where(column => !ForeignKeys.Contains(column) && !query.Fact.Table.UniqueKeys.Any(key => key.Contains(column.Column.Number)))
            .Take(MaxColumns).Select(column => new MeasureTerm(MeasurePart.Sum, column, query.Settings)),
    ];
}
