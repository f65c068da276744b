namespace Ocs.Sql;

/// <summary>
/// OCS cannot prove its answer, so the statement goes to the warehouse. That includes every statement that would fail:
/// the warehouse raises its own errors. The message is the reason that <c>OCS EXPLAIN</c> shows.
/// </summary>
public sealed class RelayException(string reason, Exception? cause = null) : Exception(reason, cause)
{
    /// <summary>Whether the fault is in one way of answering the statement, so that another way may work.</summary>
    public bool IsOfPlan { get; init; }
}
