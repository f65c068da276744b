using Ocs.Sql.Expressions;
using Ocs.Sql.Stars;
using static Ocs.Warehouses.Loads.SqlDialect;

namespace Ocs.Warehouses.Loads;

/// <summary>Writes one SELECT over a star, from the bound tree alone. It joins just the tables that were mentioned.</summary>
/// <param name="root">The fact table, or a dimension that is read by itself.</param>
internal sealed class StarSql(StarNode root, SqlDialect dialect)
{
    private readonly List<StarNode> _nodes = [root];
    private readonly List<string> _fields = [];

    public IReadOnlyList<StarNode> Nodes => _nodes;

    public int FieldCount => _fields.Count;

    public string BuiltIn => dialect.BuiltIn;

    /// <summary>True if no two rows could match the same foreign key.</summary>
    public static string IsUnique(StarNode join, SqlDialect dialect)
    {
        var columns = join.Keys.Select(key => Quote(key.Column.Name)).ToList();
        return $"NOT EXISTS (SELECT 1 FROM {NameOf(join.Table)} WHERE {string.Join(" AND ", columns.Select(column => column + " IS NOT NULL"))} "
            + $"GROUP BY {string.Join(", ", columns)} HAVING {dialect.BuiltIn}count(*) > 1)";
    }

    public string Text(Expr expression) =>
        dialect.Write(expression, part => part is ColumnRef { Source: StarNode node } column ? $"{Alias(node)}.{Quote(column.Column.Name)}" : null);

    /// <summary>The position of an expression in the select list, where it is added if need be.</summary>
    public int Field(string sql)
    {
        if (!_fields.Contains(sql))
            _fields.Add(sql);
        return _fields.IndexOf(sql);
    }

    public bool HasField(string sql) => _fields.Contains(sql);

    /// <param name="groupBy">Null for no grouping.</param>
    public string Select(IEnumerable<Expr> filters, IReadOnlyList<string>? groupBy = null)
    {
        // Not every warehouse takes an empty select list.
        if (_fields.Count == 0)
            Field("true");
        var conditions = filters.Select(Text).ToList();

        // A loader can switch a foreign key's checks off. The load then fails, or its cells would outlive the repair.
        conditions.AddRange(_nodes.Skip(1).Where(node => node.IsLossless).Select(node => Text(new ColumnRef(node, node.Keys[0].Column)))
            .Select(key => $"({key} IS NOT NULL OR {BuiltIn}concat('a foreign key has no match', {key})::{BuiltIn}bool)"));
        var joins = _nodes.Skip(1).ToList().Select(node => $" LEFT JOIN {NameOf(node.Table)} {Alias(node)} ON "
            + string.Join(" AND ", node.Keys.Select(key => $"{Text(key.Foreign)} {dialect.Equality} {Text(new ColumnRef(node, key.Column))}")));
        return $"SELECT {string.Join(", ", _fields)} FROM {NameOf(root.Table)} {Alias(root)}{string.Concat(joins)}"
            + (conditions.Count > 0 ? $" WHERE {string.Join(" AND ", conditions)}" : "")
            + (groupBy is null ? "" : groupBy.Count > 0 ? $" GROUP BY {string.Join(", ", groupBy)}" : $" HAVING {BuiltIn}count(*) > 0");
    }

    private string Alias(StarNode node)
    {
        if (!_nodes.Contains(node))
        {
            Alias(node.Parent!);
            _nodes.Add(node);
        }
        return $"t{_nodes.IndexOf(node)}";
    }
}
