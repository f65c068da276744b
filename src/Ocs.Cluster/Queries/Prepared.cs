using Ocs.Cluster.Sessions;
using Ocs.Sql;
using Ocs.Sql.Binding;
using Ocs.Sql.Plans;

namespace Ocs.Cluster.Queries;

/// <summary>What a statement reads, if its result may be stored; otherwise why it may not.</summary>
internal sealed record Storing(IReadOnlyList<TableRead>? Reads, string? Refusal);

/// <summary>A statement in one environment, under one generation of the catalog.</summary>
internal sealed class Prepared(SelectStatement statement, IReadOnlyList<uint> declaredTypes, SessionEnvironment session, long generation, ExpressionBuilder builder)
{
    public ExpressionBuilder Builder { get; } = builder;

    public long Generation { get; } = generation;

    public SelectStatement Statement { get; } = statement;

    public int Length => Statement.Length;

    /// <summary>The same for two statements that mean the same. Tools put a new comment before each run.</summary>
    public string Key => field ??= KeyWith(declaredTypes);

    public BoundStatement? Bound { get; set; }

    /// <summary>Null if views cannot answer it, for the <see cref="Reason"/> given.</summary>
    public Plan? Plan { get; set; }

    public string? Reason { get; set; }

    /// <summary>Null until views have failed to answer it.</summary>
    public Storing? Storing { get; set; }

    public bool HasValidLiterals { get; set; }

    public Description Description => field ??= new([.. Bound!.ParameterTypes.Select(type => type.Oid)], Bound.Columns);

    public string KeyWith(IReadOnlyList<uint> types) => $"{Generation}\0{session.Key}\0\0{string.Join(',', types)}\0{new Words(Statement.Sql).Rest}";

    public Plan RequirePlan() => Plan ?? throw new RelayException(Reason!);
}
