using Ocs.Wire.Messages;
using Ocs.Wire.Transport;

namespace Ocs.Wire.Embedded;

/// <summary>A session's transaction. Nothing is written, so it governs only the settings, the portals, and which files the queries may see.</summary>
internal sealed class Transaction(Settings settings, Portals portals, Outbox output)
{
    private const int MaxSavepoints = 100_000;

    private readonly List<(string Name, SettingValues Settings, long Portals)> _savepoints = [];
    private SettingValues _committed = settings.Values;
    private string? _edition;

    public bool IsBlock { get; private set; }

    /// <summary>Whether a Query of several statements is running.</summary>
    public bool IsImplicitBlock { get; set; }

    public bool IsInAnyBlock => IsBlock || IsImplicitBlock;

    public bool IsFailed { get; private set; }

    public byte Status => (byte)(IsFailed ? 'E' : IsBlock ? 'T' : 'I');

    public void Begin(string? isolation)
    {
        if (IsBlock)
            output.WriteWarning(SqlStates.ActiveTransaction, "there is already a transaction in progress");
        else
            (IsBlock, _edition, isolation) = (true, null, isolation ?? settings[SettingRules.DefaultIsolation]);
        if (isolation is not null)
            Isolate(isolation);
    }

    public void Isolate(string? level)
    {
        var before = settings[SettingRules.Isolation];
        settings.Set(SettingRules.Isolation, level, isLocal: true);
        if (_edition is not null && settings[SettingRules.Isolation] != before)
            throw new StatementException(SqlStates.ActiveTransaction, "SET TRANSACTION ISOLATION LEVEL must be called before any query");
    }

    /// <summary>A query is about to read this state of the files. An earlier one is gone, so a snapshot cannot outlive a change.</summary>
    public void Read(string edition)
    {
        _edition ??= edition;
        if (_edition != edition && settings[SettingRules.Isolation] is "repeatable read" or "serializable")
            throw new StatementException(SqlStates.SerializationFailure, "could not serialize access: the warehouse's files have changed since the transaction's first query");
    }

    /// <returns>The command's tag.</returns>
    public string End(bool commits, bool chains)
    {
        if (chains)
            RequireBlock("AND CHAIN");
        else if (!IsBlock)
            output.WriteWarning(SqlStates.NoActiveTransaction, "there is no transaction in progress");
        var (isolation, committed) = (settings[SettingRules.Isolation], commits && !IsFailed);
        Finish(committed);
        if (chains)
            Begin(isolation);
        return committed ? "COMMIT" : "ROLLBACK";
    }

    /// <summary>Commits what ran outside a block, at a Sync or the end of a Query.</summary>
    public void EndBatch()
    {
        IsImplicitBlock = false;
        if (!IsBlock)
            Finish(commits: true);
    }

    public void Fail()
    {
        if (IsBlock)
            IsFailed = true;
        else
            Finish(commits: false);
    }

    public void Save(string name)
    {
        RequireBlock("SAVEPOINT");
        if (_savepoints.Count >= MaxSavepoints)
            throw new StatementException(SqlStates.LimitExceeded, $"a transaction can have at most {MaxSavepoints} savepoints");
        _savepoints.Add((name, settings.Values, portals.Opened));
    }

    public void Release(string name)
    {
        var at = Find("RELEASE SAVEPOINT", name);
        _savepoints.RemoveRange(at, _savepoints.Count - at);
    }

    public void RollBackTo(string name)
    {
        var at = Find("ROLLBACK TO SAVEPOINT", name);
        _savepoints.RemoveRange(at + 1, _savepoints.Count - at - 1);
        (settings.Values, IsFailed) = (_savepoints[at].Settings, false);
        portals.CloseAfter(_savepoints[at].Portals);
    }

    public void RequireBlock(string command)
    {
        if (!IsBlock)
            throw new StatementException(SqlStates.NoActiveTransaction, $"{command} can only be used in transaction blocks");
    }

    private int Find(string command, string name)
    {
        RequireBlock(command);
        var at = _savepoints.FindLastIndex(savepoint => savepoint.Name == name);
        return at >= 0 ? at : throw new StatementException(SqlStates.UnknownSavepoint, $"savepoint \"{name}\" does not exist");
    }

    private void Finish(bool commits)
    {
        if (!commits)
            settings.Values = _committed;
        settings.EndTransaction();
        (_committed, _edition, IsBlock, IsFailed) = (settings.Values, null, false, false);
        _savepoints.Clear();
        portals.EndTransaction(commits);
    }
}
