using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;
using Ocs.Sql.Syntax;

namespace Ocs.Sql.Storing;

/// <summary>Tells which queries without an aggregate are worth storing. The others stay as fresh as the warehouse, at little cost to it.</summary>
public static class DetailQueries
{
    private const double LargeRows = 10_000;

    /// <summary>Whether it searches or sorts a large table, other than by looking up a key.</summary>
    public static bool IsCostly(SelectSyntax select, IEnumerable<Table> tables)
    {
        var large = tables.Where(table => table.Rows >= LargeRows).ToList();
        if (large.Count == 0 || select.Query is LevelSyntax { Where: null, OrderBy: [], With: [], From: [TableSyntax] })
            return false;
        var where = (select.Query as LevelSyntax)?.Where;
        var conditions = where is ConstructSyntax { Kind: ConstructKind.And } ? where.Operands : where is null ? [] : [where];
        var fixedColumns = conditions.Where(condition => condition is OperatorSyntax { Name: "=" } or InSyntax { IsNegated: false })
            .Select(condition => condition.Operands.OfType<ColumnSyntax>().ToList() is [var only] ? only.Name : null).ToHashSet();
        return !large.Exists(table => table.UniqueKeys.Any(key => table.Columns.Any(column => column.Number == key[0] && fixedColumns.Contains(column.Name))));
    }
}
