using Ocs.Cluster.Queries;
using Ocs.Cluster.Sessions;
using Ocs.Lattice.Routing;
using Ocs.Sql.Catalog;
using Ocs.Sql.Results;

namespace Ocs.Cluster.Commands;

/// <summary>A statement for OCS itself.</summary>
internal abstract class Command(params IReadOnlyList<ResultColumn> columns) : Statement
{
    protected static readonly ResultColumn[] PlanColumns = [Text("item"), Text("value")];

    public sealed override bool IsCommand => true;

    public IReadOnlyList<ResultColumn> Columns { get; } = columns;

    public virtual bool NeedsAdmin => true;

    protected static ResultColumn Text(string name) => new(name, SqlType.Text);

    protected static ResultColumn Number(string name) => new(name, SqlType.Int8);
}

internal abstract class QueryCommand(Statement query, IReadOnlyList<ResultColumn> columns) : Command(columns)
{
    public Statement Query { get; } = query;
}

internal sealed class Explain(Statement query) : QueryCommand(query, PlanColumns)
{
    public override bool NeedsAdmin => false;
}

internal sealed class ExplainLast() : Command(PlanColumns)
{
    public override bool NeedsAdmin => false;
}

internal sealed class Warm(Statement query) : QueryCommand(query, []);

internal sealed class ShowViews() : Command(
    Text("node"), Text("fact"), Text("attributes"), Text("measures"), Text("filter"), Number("cells"), Number("bytes"), Number("hits"), Number("benefit_ms"), Number("age_ms"),
    Text("state"));

internal sealed class ShowStats() : Command(Text("name"), Number("value"));

internal sealed class ShowRelayed() : Command(Text("query"), Text("reason"), Number("calls"), Number("warehouse_ms"));

internal sealed class ShowNodes() : Command(
    Text("name"), Text("address"), Text("status"), Text("role"), Text("mode"), Text("link"), Number("sessions"), Number("views"), Number("view_bytes"), Number("memory_limit_bytes"));

internal sealed class ShowMode() : Command(PlanColumns);

/// <param name="mode">Null for auto.</param>
internal sealed class SwitchMode(ControlMode? mode) : Command
{
    public ControlMode? Mode { get; } = mode;
}

internal sealed class Clear : Command;

internal sealed class Refresh : Command;

/// <summary>Something that was meant for OCS, and is wrong.</summary>
internal sealed class Invalid(string sqlState, string message) : Command
{
    public override bool NeedsAdmin => false;

    public CommandException Error => new(sqlState, message);
}
