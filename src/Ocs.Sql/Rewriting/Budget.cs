using System.Runtime.CompilerServices;
using Ocs.Sql.Binding;
using Ocs.Sql.Expressions;
using Ocs.Sql.Syntax;

namespace Ocs.Sql.Rewriting;

/// <summary>Bounds the rewriting of one statement. Putting an expression in place of a column can double it at every level.</summary>
internal sealed class Budget
{
    private const int MaxDepth = 300;
    private const int MaxLevels = 2000;

    /// <summary>Each node's key spells all below it, so memory grows with size times depth.</summary>
    private const long MaxBulk = 8_000_000;

    private long _bulk;
    private int _levels;

    public BoundSelect Charge(BoundSelect select)
    {
        if (++_levels > MaxLevels || !RuntimeHelpers.TryEnsureSufficientExecutionStack())
            throw SqlParser.TooManyTables();
        foreach (var expression in select.Expressions)
            Charge(expression);
        return select;
    }

    public Expr Charge(Expr expression) =>
        expression.Depth > MaxDepth ? throw SqlParser.TooDeep(MaxDepth) : (_bulk += expression.Size * expression.Depth) > MaxBulk ? throw SqlParser.TooLarge() : expression;
}
