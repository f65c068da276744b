using System.Globalization;
using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;
using Ocs.Sql.Results;
using Ocs.Sql.Syntax;

namespace Ocs.Sql.Binding;

/// <summary>An expression that a query computes: an output column, or one that only GROUP BY or ORDER BY needs.</summary>
/// <param name="name">Null unless it is an output.</param>
internal sealed class Target(string? name, ExprSyntax syntax, Operand value)
{
    public string? Name { get; } = name;

    public ExprSyntax Syntax { get; } = syntax;

    /// <summary>An untyped value becomes a text when it is first sorted or grouped, or else after the last clause.</summary>
    public Operand Value { get; set; } = value;
}

/// <summary>Binds one level of SELECT, clause by clause in PostgreSQL's order.</summary>
internal sealed class QueryBinder
{
    private const int MaxTargets = 1664;

    private readonly Analysis _analysis;
    private readonly QuerySyntax _query;
    private readonly BoundRelation _from;
    private readonly ColumnScope _scope;
    private readonly ExpressionBinder _expressions;
    private readonly List<Target> _targets = [];

    public QueryBinder(Analysis analysis, QuerySyntax query)
    {
        (_analysis, _query) = (analysis, query);
        (_from, _scope) = new FromBinder(analysis).Bind(query.From);
        _expressions = new(analysis, _scope);
    }

    public (BoundSelect Query, IReadOnlyList<ResultColumn> Columns) Bind()
    {
        if (_query.OrderBy.Count > MaxTargets || _query.GroupBy.Count > MaxTargets)
            throw TooManyTargets();
        foreach (var output in _query.Outputs)
            AddOutput(output);
        var outputs = _targets.ToList();
        var where = _query.Where is null ? null : _expressions.Condition(_query.Where, "WHERE");
        var having = _query.Having is null ? null : _analysis.Coercions.Assign(_expressions.Clause(_query.Having), SqlType.Bool, "HAVING");
        List<SortKey> orderBy = [.. _query.OrderBy.Select(SortKey)];
        List<Target> groupBy = [.. _query.GroupBy.Select(GroupKey)];
        if (_query.IsDistinct)
            outputs.ForEach(Settle);
        var (offset, limit) = (RowCount(_query.Offset, "OFFSET"), RowCount(_query.Limit, "LIMIT"));
        outputs.ForEach(Settle);

        var isAggregate = _expressions.HasAggregate || groupBy.Count > 0 || having is not null;
        var grouping = new Grouping(_scope, groupBy);
        if (isAggregate)
        {
            foreach (var target in _targets.Where(target => !groupBy.Contains(target)))
                grouping.Check(target.Syntax, target.Value.Expr);
            if (having is not null)
                grouping.Check(_query.Having!, having);
        }
        var values = outputs.ConvertAll(output => output.Value.Expr);
        return (new(_from, where, isAggregate, grouping.Keys, having, values, _query.IsDistinct, orderBy, limit, offset), outputs.ConvertAll(Describe));
    }

    private static ResultColumn Describe(Target output) => new(
        output.Name!, output.Value.Expr.Type, output.Value.Modifier,
        output.Value.Origin?.Source.Table.Oid ?? 0, output.Value.Origin?.Column.Number ?? 0);

    private void AddOutput(OutputSyntax output)
    {
        if (output.Value is not ColumnSyntax { Name: null } star)
        {
            Add(new(output.Alias ?? OutputNames.Of(output.Value), output.Value, _expressions.Clause(output.Value)));
            return;
        }
        if (star.Table is not null)
            _analysis.Scope.CheckDatabase(star.Table);
        foreach (var column in _scope.ColumnsOf(star.Table))
            Add(new(column.Name, column, column.Use()));
    }

    private Target Add(Target target)
    {
        _targets.Add(target);
        return _targets.Count <= MaxTargets ? target : throw TooManyTargets();
    }

    private SortKey SortKey(SortSyntax sort)
    {
        var target = FindTarget(sort.Value, "ORDER BY", prefersInput: false);
        return _query.IsDistinct && target.Name is null
            ? throw new RelayException("ORDER BY has an expression that SELECT DISTINCT does not")
            : new(target.Value.Expr, sort.IsDescending, sort.NullsFirst);
    }

    private Target GroupKey(ExprSyntax syntax)
    {
        var target = FindTarget(syntax, "GROUP BY", prefersInput: true);
        return target.Value.Expr.Any(expr => expr is Aggregate) ? throw new RelayException("an aggregate is not allowed in GROUP BY") : target;
    }

    private Target FindTarget(ExprSyntax syntax, string clause, bool prefersInput)
    {
        var target = syntax switch
        {
            LiteralSyntax literal => ByPosition(literal, clause),
            ColumnSyntax { Table: null, Name: { } name } when !prefersInput || _scope.Find(name) is null => ByName(name, clause),
            _ => null,
        };
        if (target is null)
        {
            var written = new Target(null, syntax, _expressions.Clause(syntax));
            target = _targets.Find(other => AreEqual(other, written)) ?? Add(written);
        }
        else
        {
            _analysis.Charge(target.Syntax);
        }
        Settle(target);
        return target;
    }

    private Target ByPosition(LiteralSyntax literal, string clause) =>
        literal.Kind == LiteralKind.Number && int.TryParse(literal.Text, NumberStyles.None, CultureInfo.InvariantCulture, out var position)
        && _targets.ElementAtOrDefault(position - 1) is { Name: not null } output
            ? output
            : throw new RelayException($"a constant in {clause} is not the position of an output column");

    private Target? ByName(string name, string clause)
    {
        var matches = _targets.FindAll(target => target.Name == name);
        return matches.Skip(1).All(match => AreEqual(matches[0], match))
            ? matches.FirstOrDefault()
            : throw new RelayException($"{clause} {name} is ambiguous");
    }

    // Two that are written alike still differ if a parameter was untyped in only one.
    private bool AreEqual(Target left, Target right) =>
        _scope.AreAlike(left.Syntax, right.Syntax) && left.Value.TypeOid == right.Value.TypeOid && left.Value.Expr.Equals(right.Value.Expr);

    private void Settle(Target target) => target.Value = _analysis.Coercions.Settle(target.Value);

    private Expr? RowCount(ExprSyntax? syntax, string clause)
    {
        var count = syntax is null ? null : _analysis.Coercions.Assign(_expressions.Clause(syntax, clause), SqlType.Int8, clause);
        return count?.Any(expr => expr is ColumnRef) == true ? throw new RelayException($"{clause} refers to a column") : count;
    }

    private static RelayException TooManyTargets() => new($"the query has more than {MaxTargets} columns and keys");
}
