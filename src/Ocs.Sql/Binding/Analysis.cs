using Ocs.Sql.Syntax;

namespace Ocs.Sql.Binding;

/// <summary>What every level and clause of one statement shares while it is bound.</summary>
internal sealed class Analysis
{
    private readonly List<(RangeEntry Entry, IReadOnlyList<ScopeColumn> Columns)> _tables = [];
    private long _weight;

    public Analysis(BindScope scope, IReadOnlyList<uint> parameterTypes)
    {
        Scope = scope;
        Parameters = new(scope.Definitions, parameterTypes);
        Coercions = new(scope.Definitions, Parameters);
        Calls = new(scope.Definitions, Coercions);
    }

    public BindScope Scope { get; }

    public ParameterTypes Parameters { get; }

    public Coercions Coercions { get; }

    public Calls Calls { get; }

    public IReadOnlyList<TableRead> Reads => _tables.ConvertAll(table => new TableRead(
        table.Entry.Table, table.Columns.Where(column => column.IsUsed).Select(column => column.Value.Origin!.Column.Number).ToHashSet()));

    public (RangeEntry Entry, IReadOnlyList<ScopeColumn> Columns) AddTable(QualifiedName name)
    {
        var entry = new RangeEntry(_tables.Count, Scope.FindTable(name));
        _tables.Add((entry, [.. entry.Table.Columns.Select(column => new ScopeColumn(column.Name, Operand.Of(new(entry, column))))]));
        return _tables[^1];
    }

    /// <summary>Counts an expression towards the statement's size. The parser limits only each one by itself.</summary>
    public void Charge(ExprSyntax syntax)
    {
        if ((_weight += syntax.Weight) > SqlParser.MaxWeight)
            throw SqlParser.TooLarge();
    }
}
