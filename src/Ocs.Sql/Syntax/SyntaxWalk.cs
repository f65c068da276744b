namespace Ocs.Sql.Syntax;

/// <summary>The direct parts of a query as written.</summary>
internal static class SyntaxWalk
{
    /// <summary>The items of its own FROM, joins included.</summary>
    public static List<FromSyntax> Items(this QuerySyntax query)
    {
        List<FromSyntax> items = [.. (query as LevelSyntax)?.From ?? []];
        for (var i = 0; i < items.Count; i++)
        {
            if (items[i] is JoinSyntax join)
                items.AddRange([join.Left, join.Right]);
        }

        return items;
    }

    /// <summary>Every node of its own clauses, but not those of the queries in them.</summary>
    public static List<ExprSyntax> Nodes(this QuerySyntax query)
    {
        ExprSyntax?[] clauses = query switch
        {
            LevelSyntax level =>
            [
                .. level.Outputs.Select(output => output.Value), level.Where, .. level.GroupBy, level.Having, .. level.DistinctOn,
                .. level.Windows.SelectMany(named => named.Window.Expressions),
                .. level.Items().Select(item => (item as JoinSyntax)?.On ?? (item as RowsOfSyntax)?.Call),
            ],
            ValuesSyntax values => [.. values.Rows.SelectMany(row => row)],
            _ => [],
        };
        return Nodes(clauses.Concat(query.OrderBy.Select(key => key.Value)).Append(query.Limit).Append(query.Offset).OfType<ExprSyntax>());
    }

    public static List<ExprSyntax> Nodes(IEnumerable<ExprSyntax> roots)
    {
        List<ExprSyntax> nodes = [.. roots];
        for (var i = 0; i < nodes.Count; i++)
            nodes.AddRange(nodes[i].Operands);
        return nodes;
    }
}
