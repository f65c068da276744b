using System.Globalization;
using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;
using Ocs.Sql.Syntax;

namespace Ocs.Sql.Binding;

/// <summary>Binds one level of SELECT, clause by clause in PostgreSQL's order.</summary>
internal sealed class LevelBinder
{
    public const int MaxTargets = 1664;

    private readonly Analysis _analysis;
    private readonly LevelSyntax _query;
    private readonly BoundRelation _from;
    private readonly ColumnScope _scope;
    private readonly ExpressionBinder _expressions;
    private readonly List<Target> _targets = [];

    public LevelBinder(Analysis analysis, LevelSyntax query, (BoundRelation Relation, ColumnScope Scope) from, Correlation? outer)
    {
        (_analysis, _query, (_from, _scope)) = (analysis, query, from);
        _expressions = new(analysis, _scope, outer, query.Windows);
    }

    public BoundLevel Bind(bool keepsUntyped)
    {
        if (_query.OrderBy.Count + _query.GroupBy.Count + _query.DistinctOn.Count + _query.Windows.Count > MaxTargets)
            throw TooManyTargets();
        foreach (var output in _query.Outputs)
            AddOutput(output);
        var outputs = _targets.ToList();
        var where = _query.Where is null ? null : _expressions.Condition(_query.Where, "WHERE");
        var having = _query.Having is null ? null : _analysis.Coercions.Assign(_expressions.Clause(_query.Having), SqlType.Bool, "HAVING");
        List<Target> sorted = [.. _query.OrderBy.Select(SortKey)], groupBy = [.. _query.GroupBy.Select(GroupKey)];
        if (_query.IsDistinct)
            outputs.ForEach(output => Settle(output.Supported()));
        var distinctOn = DistinctOn(sorted);
        var (offset, limit) = (RowCount(_query.Offset, "OFFSET"), RowCount(_query.Limit, "LIMIT"));
        var windows = _query.Windows.Select(named => (Syntax: named.Window, Bound: _expressions.Definition(named.Window))).ToList();

        // PostgreSQL adds the windows' keys to the targets.
        var keyed = _targets.SelectMany(target => target.Value.Expr.Find<WindowCall>(), (_, call) => call.Window).Concat(windows.Select(window => window.Bound));
        if (_targets.Count + keyed.Sum(window => window.PartitionBy.Count + window.OrderBy.Count) > MaxTargets)
            throw TooManyTargets();
        if (!keepsUntyped)
            outputs.ForEach(Settle);
        if (having?.Any(part => part is WindowCall) == true)
            throw new RelayException("a window function is not allowed in HAVING");
        if (_query.WithTies && (sorted.Count == 0 || limit is Constant { Value.IsNull: true }))
            throw new RelayException("WITH TIES has no ORDER BY or no count");

        var isAggregate = _expressions.HasAggregate || groupBy.Count > 0 || _query.GroupingSets is not null || having is not null;
        var grouping = new Grouping(_scope, groupBy, _query.GroupingSets is not null);
        if (isAggregate)
        {
            foreach (var target in _targets.Where(target => !groupBy.Contains(target)))
                grouping.Check(target.Syntax, target.Value.Expr);
            if (having is not null)
                grouping.Check(_query.Having!, having);
            windows.ForEach(window => grouping.Check(window.Syntax, window.Bound));
        }

        _analysis.Aggregates |= isAggregate || _query.IsDistinct;
        var order = sorted.Zip(_query.OrderBy, (target, key) => new SortKey(target.Value.Expr, key.IsDescending, key.NullsFirst));
        var select = new BoundSelect(_from, where, isAggregate, grouping.Keys, having, outputs.ConvertAll(output => output.Value.Expr), _query.IsDistinct, [.. order], limit, offset);
        if (_query.GroupingSets is not null && EquatesKeys(select))
            throw new RelayException("a condition equates two keys of a grouping set");
        return new(select with { DistinctOn = distinctOn, GroupingSets = GroupingSets(groupBy), WithTies = _query.WithTies }, outputs);
    }

    private void AddOutput(OutputSyntax output)
    {
        if (output.Value is not ColumnSyntax column || !(column.Name is null || _scope.Claims(column)))
        {
            var value = _expressions.Clause(output.Value);
            Add(new(output.Alias ?? OutputNames.Of(output.Value, _analysis.SubqueryNames), output.Value, value));
            return;
        }

        if (column.Table is not null)
            _analysis.Scope.CheckDatabase(column.Table);
        foreach (var each in column.Name is null ? _scope.ColumnsOf(column.Table) : [_scope.Resolve(column)])
        {
            _analysis.Charge(each);
            Add(new(output.Alias ?? each.Name, each, each.Pass()));
        }

        if (column.Name is null && _scope.Columns.Count == 0)
            throw new RelayException("* stands for no column");
    }

    /// <summary>A key is known by its value from here on, which only works for keys that read the row, and differ in value if they are written differently.</summary>
    private List<IReadOnlyList<Expr>>? GroupingSets(List<Target> keys) => _query.GroupingSets is null ? null
        : keys.Exists(key => !key.Value.Expr.Sources().Any()) || keys.GroupBy(key => Unlabelled(key.Value.Expr)).Any(alike => alike.Any(key => !AreEqual(key, alike.First())))
            ? throw new RelayException("a grouping set has a constant, or one key in two spellings")
            : [.. _query.GroupingSets.Select(set => set.Select(key => keys[key].Value.Expr).Distinct().ToList())];

    /// <summary>PostgreSQL takes equated values for one sort key, even where a grouping set makes only one of them NULL.</summary>
    private static bool EquatesKeys(BoundSelect select)
    {
        var keys = select.GroupBy.Select(Unlabelled).ToHashSet();
        return select.Expressions.SelectMany(Conditions.Conjuncts).Select(Conditions.AsEquality)
            .Any(equal => equal is { Left: var left, Right: var right } && keys.Contains(Unlabelled(left)) && keys.Contains(Unlabelled(right)));
    }

    /// <summary>It does the same with a string and its cast.</summary>
    private static Expr Unlabelled(Expr key) =>
        key is Call { Routine.Form: RoutineForm.Cast, Type.IsString: true, Arguments: [{ Type.IsString: true } inner] } ? Unlabelled(inner) : key;

    private List<Expr> DistinctOn(List<Target> sorted)
    {
        List<Target> keys = [.. _query.DistinctOn.Select(key => FindTarget(key, "DISTINCT ON", prefersInput: false))];
        var leading = sorted.TakeWhile(keys.Contains).ToList();
        return leading.Count == sorted.Count || keys.TrueForAll(leading.Contains)
            ? keys.ConvertAll(key => key.Value.Expr)
            : throw new RelayException("DISTINCT ON does not match the start of ORDER BY");
    }

    private Target Add(Target target)
    {
        _targets.Add(target);
        return _targets.Count <= MaxTargets ? target : throw TooManyTargets();
    }

    private Target SortKey(SortSyntax sort)
    {
        var target = FindTarget(sort.Value, "ORDER BY", prefersInput: false);
        return _query.IsDistinct && target.Name is null
            ? throw new RelayException("ORDER BY has an expression that SELECT DISTINCT does not")
            : target;
    }

    private Target GroupKey(ExprSyntax syntax)
    {
        var target = FindTarget(syntax, "GROUP BY", prefersInput: true);
        return target.Value.Expr.Any(expr => expr is Aggregate or GroupingMask or WindowCall) ? throw new RelayException("an aggregate is not allowed in GROUP BY") : target;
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
        Settle(target.Supported());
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
