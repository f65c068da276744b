using Ocs.Lattice.Views;
using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;
using Ocs.Sql.Stars;

namespace Ocs.Sql.Deltas;

/// <summary>
/// The changes to a table between two versions, as a star of its own. A summary delta is a view of it: the changed rows,
/// grouped by some columns, with a count that is negative for rows that went. Fewer columns roll up from more.
/// </summary>
/// <remarks>A measure's argument stays a column and is not summed, because only the values themselves show whether a minimum has gone.</remarks>
public sealed class DeltaTerm(Table table, long epoch, long earlier, long later) : Term($"delta:t{table.Oid}:{epoch}:{earlier}:{later}")
{
    public Table Table { get; } = table;

    /// <summary>How many rows the log has for it.</summary>
    public long Rows { get; } = later - earlier;

    /// <summary>The columns of a table on which a view depends, as a delta's attributes.</summary>
    public static TermSet ColumnsOf(ViewKey view, Table table)
    {
        var terms = view.Attributes.Concat(view.Measures).Concat(view.Slice).Cast<SqlTerm>().ToList();
        var keys = terms.SelectMany(term => term.Tables).SelectMany(node => node.Path).Distinct()
            .SelectMany(node => node.Keys.SelectMany(key => new[] { key.Foreign, new ColumnRef(node, key.Column) }));
        return [.. terms.Select(term => term.Expression).OfType<Expr>().Concat(keys).SelectMany(expression => expression.Find<ColumnRef>())
            .Where(column => column.Source.Table.Oid == table.Oid).Select(column => AttributeFor(table, column.Column))];
    }

    public static ExprTerm AttributeFor(Table table, Column column) => new(new ColumnRef(new StarNode(table), column), SessionSettings.Default);

    public ViewKey By(TermSet columns) => new(this, columns, [MeasureTerm.Rows], []);

    public override string ToString() => $"{Rows} changes to {Table}";
}
