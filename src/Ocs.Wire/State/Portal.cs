using Ocs.Cluster.Sessions;
using Ocs.Sql.Results;

namespace Ocs.Wire.State;

/// <param name="Born">Orders it among the session's savepoints.</param>
/// <param name="Local">Null for a portal on the warehouse.</param>
internal readonly record struct Portal(Statement Statement, long Born, LocalPortal? Local);

/// <summary>A portal that OCS holds itself.</summary>
internal sealed class LocalPortal(Arguments arguments, IReadOnlyList<ResultColumn> columns)
{
    public Arguments Arguments { get; } = arguments;

    public IReadOnlyList<ResultColumn> Columns { get; } = columns;

    /// <summary>Null for a command that is yet to run.</summary>
    public Answer? Answer { get; set; }

    public int RowsSent { get; set; }

    /// <summary>Whether an empty portal takes its name on the warehouse.</summary>
    public bool HasPlaceholder { get; set; }
}
