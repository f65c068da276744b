using Ocs.Cells.Values;
using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;

namespace Ocs.Sql.Evaluation;

/// <summary>What OCS asks the warehouse instead of imitating it. Neither call reads a table; a failure is a <see cref="RelayException"/>.</summary>
public interface IWarehouseSemantics
{
    /// <summary>Evaluates an expression over slots, once for each row of <paramref name="slots"/>.</summary>
    Task<Value[]> EvaluateAsync(Expr expression, IReadOnlyList<Value[]> slots, int rows, SessionSettings settings, CancellationToken cancel);

    /// <summary>Distinct strings, in the collation's order.</summary>
    Task<string[]> SortAsync(IReadOnlyList<string> texts, Collation collation, CancellationToken cancel);
}
