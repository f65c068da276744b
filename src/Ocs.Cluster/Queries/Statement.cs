using Ocs.Cluster.Sessions;
using Ocs.Sql.Syntax;

namespace Ocs.Cluster.Queries;

internal abstract class Statement : IStatement
{
    public virtual bool IsCandidate => true;

    public virtual bool IsCommand => false;
}

/// <summary>What relaying a statement can do to its session.</summary>
internal enum Effect
{
    None,

    /// <summary>It may change settings, the role or the transaction, but writes no table.</summary>
    Settings,
    Anything,
}

/// <summary>A statement that its text alone shows the cache cannot answer.</summary>
internal sealed class RelayedStatement(string reason, Effect effect = Effect.Anything) : Statement
{
    public override bool IsCandidate => false;

    public string Reason { get; } = reason;

    public Effect Effect { get; } = effect;

    /// <summary>The start of a query's text. Other statements keep none, since they may set passwords.</summary>
    public string? Sql { get; init; }
}

/// <summary>A query that parsed.</summary>
internal sealed class SelectStatement(SelectSyntax syntax, string sql) : Statement
{
    public SelectSyntax Syntax { get; } = syntax;

    public string Sql { get; } = sql;

    public int Length => Sql.Length;
}
