using System.Collections.Immutable;
using System.Runtime.CompilerServices;
using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;
using Ocs.Sql.Syntax;

namespace Ocs.Sql.Binding;

/// <summary>What names mean at one place in a statement. A database view has its own.</summary>
/// <param name="Role">See <see cref="TableRead"/>.</param>
internal sealed record Names(BindScope Scope, uint? Role, ImmutableDictionary<string, CommonTable> CommonTables)
{
    public static Names InView(BindScope scope, ViewDefinition view) => new(scope.InView, view.Owner, []);
}

/// <summary>What every level and clause of one statement shares while it is bound.</summary>
internal sealed class Analysis
{
    /// <summary>Of expressions and queries together, through views and CTEs.</summary>
    private const int MaxDepth = 250;

    private readonly List<(Table Table, IReadOnlyList<ScopeColumn> Columns, uint? Role)> _reads = [];
    private long _weight;
    private int _relations;
    private int _depth;

    public Analysis(BindScope scope, IReadOnlyList<uint> parameterTypes)
    {
        Names = new(scope, null, []);
        Parameters = new(scope.Definitions, parameterTypes);
        Coercions = new(scope.Definitions, Parameters, Literals);
        Calls = new(scope.Definitions, Coercions);
    }

    public Names Names { get; private set; }

    public BindScope Scope => Names.Scope;

    public ParameterTypes Parameters { get; }

    public Coercions Coercions { get; }

    public Calls Calls { get; }

    public List<Expr> Literals { get; } = [];

    public List<CommonTable> CommonTables { get; } = [];

    /// <summary>The name of each scalar subquery's column.</summary>
    public Dictionary<ExprSyntax, string> SubqueryNames { get; } = [];

    public bool Aggregates { get; set; }

    public IReadOnlyList<TableRead> Reads => _reads.ConvertAll(read => new TableRead(
        read.Table, read.Columns.Where(column => column.IsUsed).Select(column => column.Value.Origin!.Column.Number).ToHashSet(), read.Role));

    public (RangeEntry Entry, IReadOnlyList<ScopeColumn> Columns) AddTable(QualifiedName name)
    {
        CountRelation();
        var entry = new RangeEntry(Scope.FindTable(name));
        _reads.Add((entry.Table, ScopeColumn.AllOf(entry), Names.Role));
        return (entry, _reads[^1].Columns);
    }

    /// <summary>Returns a number that no other table or query of the statement has.</summary>
    public int CountRelation() => ++_relations <= 2 * SqlParser.MaxTables ? _relations : throw SqlParser.TooManyTables();

    /// <summary>Counts an expression towards the statement's size. The parser limits only each one by itself.</summary>
    public void Charge(ExprSyntax syntax)
    {
        if ((_weight += syntax.Weight) > SqlParser.MaxWeight)
            throw SqlParser.TooLarge();
    }

    public void Descend(int levels = 1)
    {
        if ((_depth += levels) > MaxDepth || !RuntimeHelpers.TryEnsureSufficientExecutionStack())
            throw SqlParser.TooDeep(MaxDepth);
    }

    public void Ascend(int levels = 1) => _depth -= levels;

    public T Under<T>(Names names, Func<T> bind)
    {
        (var before, Names) = (Names, names);
        var bound = bind();
        Names = before;
        return bound;
    }
}
