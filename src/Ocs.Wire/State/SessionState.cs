using System.Runtime.InteropServices;

namespace Ocs.Wire.State;

/// <summary>
/// The session as the client sees it: its prepared statements and portals, wherever they are held, and its transaction.
/// A relayed message changes it only when the warehouse replies, so it never needs undoing, and it is exact when no reply is owed.
/// </summary>
internal sealed class SessionState(Dictionary<string, string> reported)
{
    public const byte Idle = (byte)'I';
    public const byte InTransaction = (byte)'T';
    public const byte Failed = (byte)'E';

    // Past these, a session's further statements and portals are the warehouse's to hold.
    private const long MaxStatementBytes = 8 << 20;
    private const int MaxPortals = 256;
    private const long MaxPortalBytes = 64 << 20;

    private readonly Dictionary<string, Statement> _statements = [];
    private readonly Dictionary<string, Portal> _portals = [];
    private readonly List<(string Name, long Born)> _savepoints = [];
    private readonly SortedDictionary<string, string?> _told = new(StringComparer.OrdinalIgnoreCase);
    private long _clock;
    private long _statementBytes;
    private bool _hasFailed;

    /// <summary>Held while replies are applied. The client's loop needs it only to read, as it changes nothing while a reply is owed.</summary>
    public Lock Guard { get; } = new();

    public byte Status { get; set; } = Idle;

    public bool IsAborted => Status == Failed;

    /// <summary>Whether BEGIN has opened a transaction. Unlike <see cref="Status"/>, it is right in the middle of a batch.</summary>
    public bool IsInBlock { get; private set; }

    /// <summary>Changes whenever a commit or a rollback may have closed portals on the warehouse.</summary>
    public long Stretch { get; private set; } = 1;

    public bool HasRoomForStatement => Volatile.Read(ref _statementBytes) < MaxStatementBytes;

    public bool HasRoomForPortal => _portals.Count < MaxPortals && _portals.Values.Sum(portal => portal.Local?.Answer?.Rows.Bytes ?? 0) < MaxPortalBytes;

    /// <summary>A client in SQL_ASCII gets the server's bytes unconverted.</summary>
    public bool SpeaksUtf8 => Reported("server_encoding") == "UTF8" && Reported("client_encoding") is "UTF8" or "UNICODE" or "SQL_ASCII";

    /// <summary>Whether the warehouse knows BEGIN ATOMIC, which came with PostgreSQL 14.</summary>
    public bool ParsesRoutineBodies => Reported("server_version") is { } version && !version.Contains("DuckDB", StringComparison.Ordinal)
        && int.TryParse(string.Concat(version.TakeWhile(char.IsAsciiDigit)), out var major) && major >= 14;

    public bool BackslashEscapes { get; private set; } = reported.GetValueOrDefault("standard_conforming_strings") == "off";

    public string? Reported(string name)
    {
        lock (Guard)
            return reported.GetValueOrDefault(name);
    }

    /// <summary>The settings that have changed without the client's being told, which it must now be.</summary>
    public List<(string Name, string Value)> TakeUntold()
    {
        lock (Guard)
        {
            List<(string, string)> changed = [.. _told.Where(told => told.Value != reported[told.Key]).Select(told => (told.Key, reported[told.Key]))];
            _told.Clear();
            return changed;
        }
    }

    public void Report(string name, string value, bool isTold)
    {
        if (isTold)
            _told.Remove(name);
        else
            _told.TryAdd(name, reported.GetValueOrDefault(name));
        reported[name] = value;
        if (name == "standard_conforming_strings")
            BackslashEscapes = value == "off";
    }

    public Statement? FindStatement(string name)
    {
        lock (Guard)
            return _statements.TryGetValue(name, out var statement) ? statement : null;
    }

    public Portal? FindPortal(string name)
    {
        lock (Guard)
            return _portals.TryGetValue(name, out var portal) ? portal : null;
    }

    /// <summary>The named statements that the warehouse has not parsed.</summary>
    public List<string> DeferredNames()
    {
        lock (Guard)
            return [.. _statements.Where(pair => pair.Key != "" && pair.Value.IsDeferred).Select(pair => pair.Key)];
    }

    public List<string> LocalPortalNames()
    {
        lock (Guard)
            return [.. _portals.Where(pair => pair.Value.Local is not null).Select(pair => pair.Key)];
    }

    public void AddStatement(string name, Statement statement)
    {
        RemoveStatement(name);
        _statements[name] = statement;
        _statementBytes += statement.Bytes;
    }

    public void AddPortal(string name, Statement statement, LocalPortal? local = null, bool holds = false) =>
        _portals[name] = new Portal(statement, ++_clock, local, holds ? Lifetime.SessionIfCommitted : Lifetime.Transaction);

    public void RemoveStatement(string name) => _statementBytes -= _statements.Remove(name, out var removed) ? removed.Bytes : 0;

    public void RemovePortal(string name) => _portals.Remove(name);

    /// <summary>The client is told of an error.</summary>
    public void Fail() => _hasFailed = true;

    /// <summary>The client is told ReadyForQuery.</summary>
    public void EndBatch()
    {
        if (Status == Idle)
            EndTransaction(commits: !_hasFailed);
        (IsInBlock, _hasFailed) = (Status != Idle, false);
    }

    /// <summary>A relayed statement has succeeded.</summary>
    /// <param name="ordinal">Its place in the text that <paramref name="effects"/> came from.</param>
    public void Complete(ReadOnlySpan<byte> tag, Effect[]? effects, int ordinal)
    {
        if (tag.SequenceEqual("BEGIN"u8) || tag.SequenceEqual("START TRANSACTION"u8))
            IsInBlock = true;
        else if (tag.SequenceEqual("COMMIT"u8) || tag.SequenceEqual("PREPARE TRANSACTION"u8))
            EndTransaction(commits: true, chains: NameOf(Verb.Chain) is not null);
        else if (tag.SequenceEqual("ROLLBACK"u8))
            RollBack(NameOf(Verb.RollbackTo), chains: NameOf(Verb.Chain) is not null);
        else if (tag.SequenceEqual("SAVEPOINT"u8))
            _savepoints.Add((NameOf(Verb.Savepoint) ?? "", ++_clock));
        else if (tag.SequenceEqual("RELEASE"u8))
            DropSavepointsFrom(Math.Max(0, FindSavepoint(NameOf(Verb.Release))));
        else if (tag.SequenceEqual("PREPARE"u8) && NameOf(Verb.Prepare) is { } prepared)
            AddStatement(prepared, default);
        else if (tag.SequenceEqual("DEALLOCATE"u8))
            Deallocate(NameOf(Verb.Deallocate));
        else if (tag.SequenceEqual("DECLARE CURSOR"u8) && (NameOf(Verb.Declare) ?? NameOf(Verb.DeclareHeld)) is { } declared)
            AddPortal(declared, default, holds: NameOf(Verb.DeclareHeld) is not null);
        else if (tag.SequenceEqual("CLOSE CURSOR"u8) && NameOf(Verb.Close) is { } closed)
            RemovePortal(closed);

        var discarded = tag.SequenceEqual("DISCARD ALL"u8);
        if (discarded || tag.SequenceEqual("CLOSE CURSOR ALL"u8))
            _portals.Clear();
        if (discarded || tag.SequenceEqual("DEALLOCATE ALL"u8))
            DeallocateAll();

        string? NameOf(Verb verb)
        {
            foreach (var effect in effects ?? [])
            {
                if (effect.Verb == verb && effect.Ordinal == ordinal)
                    return effect.Name;
            }
            return null;
        }
    }

    private void EndTransaction(bool commits, bool chains = false)
    {
        foreach (var (name, portal) in _portals)
        {
            if (portal.Lifetime == Lifetime.SessionIfCommitted && commits)
                CollectionsMarshal.GetValueRefOrNullRef(_portals, name) = portal with { Lifetime = Lifetime.Session };
            else if (portal.Lifetime != Lifetime.Session)
                _portals.Remove(name);
        }
        _savepoints.Clear();
        (IsInBlock, Stretch) = (chains, Stretch + 1);
    }

    private void RollBack(string? savepoint, bool chains)
    {
        // Whether a transaction goes on is for the next ReadyForQuery to say. Until then it is enough that none has failed.
        Status = InTransaction;
        var index = FindSavepoint(savepoint);
        if (index < 0)
        {
            EndTransaction(commits: false, chains);
            return;
        }
        Stretch++;
        DropSavepointsFrom(index + 1);
        foreach (var (name, portal) in _portals)
        {
            if (portal.Born > _savepoints[index].Born)
                _portals.Remove(name);
        }
    }

    private int FindSavepoint(string? name) => _savepoints.FindLastIndex(savepoint => savepoint.Name == name);

    private void DropSavepointsFrom(int index) => _savepoints.RemoveRange(index, _savepoints.Count - index);

    private void Deallocate(string? name)
    {
        if (name is not null)
        {
            RemoveStatement(name);
            return;
        }
        // Any statement on the warehouse may be the one that went, so from now on the warehouse speaks for them all.
        foreach (var (other, statement) in _statements.Where(pair => pair.Key != "" && !pair.Value.IsDeferred).ToList())
            AddStatement(other, new Statement(null, statement.Effects));
    }

    private void DeallocateAll()
    {
        foreach (var name in _statements.Keys)
        {
            if (name != "")
                RemoveStatement(name);
        }
    }
}
