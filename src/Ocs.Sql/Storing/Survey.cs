using System.Collections.Immutable;
using System.Runtime.CompilerServices;
using Ocs.Sql.Binding;
using Ocs.Sql.Catalog;
using Ocs.Sql.Syntax;

namespace Ocs.Sql.Storing;

/// <summary>
/// Proves that a query's result depends on its tables, its parameters and the keyed settings alone, so that the warehouse's
/// answer may be stored. It resolves no column, and needs no type: the warehouse has to accept the query before there is a result.
/// </summary>
public sealed class Survey
{
    private const int MaxViews = 64;

    private readonly BindScope _scope;
    private readonly uint? _role;
    private readonly List<ExprSyntax> _nodes = [];
    private readonly List<Table> _tables = [];
    private readonly List<(string Name, ExprSyntax Value)> _aliases = [];
    private readonly HashSet<string> _relations = [];

    /// <summary>Names of columns that no table or alias explains.</summary>
    private readonly HashSet<string> _labels = [];


    /// <summary>Like <see cref="_labels"/>, but known to hold no text.</summary>
    private readonly HashSet<string> _series = [];
    private readonly HashSet<string> _joined = [];
    private bool _readsAllColumns;

    private Survey(BindScope scope, uint? role) => (_scope, _role) = (scope, role);

    /// <summary>The tables and views that the query reads, each with every column that it may name.</summary>
    /// <exception cref="RelayException">Its result may not be stored, or is not worth it.</exception>
    public static IReadOnlyList<TableRead> ReadsOf(SelectSyntax select, BindScope scope)
    {
        scope.Check();
        var rules = new Determinism(scope.Definitions, scope.SearchPath);
        List<TableRead> reads = [.. new Survey(scope, null).Run(select.Query, rules)];
        var (views, aggregates) = (0, select.IsAggregate);
        for (var i = 0; i < reads.Count; i++)
        {
            if (reads[i].Table.View is not { } view)
                continue;
            reads.AddRange(++views <= MaxViews ? new Survey(scope.InView, view.Owner).Run(view.Syntax.Query, rules) : throw SqlParser.TooManyTables());
            aggregates |= view.Syntax.IsAggregate;
        }

        return reads.Count == 0 ? throw new RelayException("it reads no table")
            : aggregates || DetailQueries.IsCostly(select, reads.Select(read => read.Table)) ? reads
            : throw new RelayException("the warehouse answers it quickly");
    }

    private List<TableRead> Run(QuerySyntax query, Determinism rules)
    {
        Visit(query, []);
        var named = _nodes.OfType<ColumnSyntax>().Select(column => column.Name).OfType<string>().Concat(_joined).ToHashSet();
        var columns = _tables.SelectMany(table => table.Columns).ToLookup(column => column.Name);
        var aliases = _aliases.ToLookup(alias => alias.Name, alias => alias.Value);

        bool IsExplained(string name) => columns.Contains(name) || aliases.Contains(name) || _labels.Contains(name) || _series.Contains(name) || _relations.Contains(name);
        if (named.FirstOrDefault(name => ColumnScope.IsSystemColumn(name) || !IsExplained(name)) is { } unknown)
            throw new RelayException($"column {unknown} is not known");
        var all = _readsAllColumns || _nodes.Exists(node => node is ColumnSyntax { Name: null })
            || _nodes.Exists(node => node is ColumnSyntax { Table: null, Name: { } name } && _relations.Contains(name));
        foreach (var node in _nodes)
            rules.Check(node, _scope, value => MayBeText(value, []));
        return _tables.ConvertAll(table => new TableRead(table, table.Columns.Where(column => all || named.Contains(column.Name)).Select(rules.Check).ToHashSet(), _role));

        bool MayBeText(ExprSyntax value, HashSet<string> seen) => !RuntimeHelpers.TryEnsureSufficientExecutionStack() || SyntaxWalk.Nodes([value]).Exists(node =>
            node is SubquerySyntax || (node is ColumnSyntax { Name: { } name } && seen.Add(name)
                && (_labels.Contains(name) || _relations.Contains(name) || columns[name].Any(column => !column.Type.IsNumber && !column.Type.IsTemporal) || aliases[name].Any(alias => MayBeText(alias, seen)))));
    }

    private void Visit(QuerySyntax query, ImmutableHashSet<string> common)
    {
        foreach (var table in query.With)
        {
            Visit(table.Query, query.IsRecursive ? common.Union(query.With.Select(other => other.Name)) : common);
            _labels.UnionWith(table.Columns);
            common = common.Add(table.Name);
        }

        var (nodes, items) = (query.Nodes(), query.Items());
        _nodes.AddRange(nodes);
        items.ForEach(item => Note(item, common));
        _aliases.AddRange((query as LevelSyntax)?.Outputs.Where(output => output.Alias is not null || output.Value is not ColumnSyntax)
            .Select(output => (output.Alias ?? OutputNames.Of(output.Value), output.Value)) ?? []);
        _labels.UnionWith((query as ValuesSyntax)?.Rows[0].Select((_, column) => $"column{column + 1}") ?? []);

        // The first branch names a column that the others fill too.
        var aliased = _aliases.Count;
        if (query is SetSyntax { First: var first })
            Visit(first, common);
        _labels.UnionWith(_aliases.Skip(aliased).Where(alias => !IsTyped(alias.Value)).Select(alias => alias.Name));
        var branches = (query as SetSyntax)?.Rest.Select(next => next.Query) ?? [];
        foreach (var inner in branches.Concat(items.OfType<DerivedSyntax>().Select(derived => derived.Query)).Concat(nodes.OfType<SubquerySyntax>().Select(subquery => subquery.Query)))
            Visit(inner, common);
    }

    /// <summary>Whether its form shows that it is a date or a time.</summary>
    private static bool IsTyped(ExprSyntax value) =>
        value is CallSyntax { Name.Name: "date_trunc" or "date" } or CastSyntax { Type.Name.Name: "date" or "timestamp" or "timestamptz" };

    private void Note(FromSyntax item, ImmutableHashSet<string> common)
    {
        var labels = item is RowsOfSyntax { Call.Name.Name: "generate_series" } ? _series : _labels;
        labels.UnionWith(item.Columns);
        _readsAllColumns |= item is JoinSyntax { IsNatural: true } || item is (TableSyntax or JoinSyntax) and { Columns.Count: > 0 };
        if (item is RowsOfSyntax rows)
            labels.UnionWith([item.Alias ?? rows.Call.Name.Name, "value"]);
        else if ((item.Alias ?? (item as TableSyntax)?.Name.Name) is { } name)
            _relations.Add(name);
        _joined.UnionWith((item as JoinSyntax)?.Using ?? []);
        if (item is TableSyntax table && (table.Name.Schema is not null || !common.Contains(table.Name.Name)))
            _tables.Add(_scope.FindTable(table.Name));
    }
}
