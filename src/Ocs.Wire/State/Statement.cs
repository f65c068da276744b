using Ocs.Cluster.Sessions;
using Ocs.Sql.Results;
using Ocs.Wire.Relay;

namespace Ocs.Wire.State;

/// <summary>What is known of a statement. The default is one that the warehouse alone knows about.</summary>
/// <param name="Recognized">The cache's view of its text, or of the query that its <paramref name="Utility"/> wraps.</param>
/// <param name="Effects">What it does to the protocol's own objects; null for nothing.</param>
/// <param name="Candidate">Set for a prepared statement that the cache may answer.</param>
internal readonly record struct Statement(IStatement? Recognized, Effect[]? Effects, Candidate? Candidate = null, Utility? Utility = null)
{
    /// <summary>What keeping it counts for against a session's limit.</summary>
    public int Bytes => Candidate is not null ? Candidate.Sql.Length + 1024 : (Utility?.Query ?? (Utility as Utility.Execute)?.Values)?.Length ?? 0;

    /// <summary>Whether the cache may answer it as it stands.</summary>
    public bool IsForCache => Utility is null && Recognized is { IsCandidate: true } or { IsCommand: true };

    public bool IsCommand => Recognized is { IsCommand: true };

    public bool MayCopy => Effects is not null && Array.Exists(Effects, effect => effect.Verb == Verb.Copy);

    /// <summary>Whether the client has prepared it but the warehouse has not parsed it.</summary>
    public bool IsDeferred => Candidate is { Presence: not Presence.Parsed };

    /// <summary>One too large to read. Its start shows what the warehouse must be given first, and the rest might be a COPY.</summary>
    public static Statement Oversized(ReadOnlySpan<byte> start, bool backslashEscapes) =>
        new(null, [new Effect(Verb.Copy), .. (EffectScanner.Scan(start, backslashEscapes) ?? []).Select(effect => effect with { Ordinal = -1 })]);
}

/// <summary>What the warehouse holds under a prepared statement's name.</summary>
internal enum Presence
{
    Nothing,

    /// <summary>An empty statement, which takes the name and needs no table's lock.</summary>
    Placeholder,
    Parsed,
}

/// <summary>A prepared statement that the cache may answer.</summary>
internal sealed class Candidate(byte[] sql, uint[] declaredTypes)
{
    public byte[] Sql { get; } = sql;

    /// <summary>The parameter types of the client's Parse message.</summary>
    public uint[] DeclaredTypes { get; } = declaredTypes;

    /// <summary>For one that SQL's PREPARE made, the text before its query.</summary>
    public byte[]? Head { get; init; }

    public Presence Presence { get; set; }

    /// <summary>The settings that the warehouse reads its literals by. Null if they are not known, or once it has run under others.</summary>
    public string? Settings { get; set; }

    /// <summary>Its types, if the cache worked them out.</summary>
    public Description? Described { get; set; }

    /// <summary>Otherwise, the warehouse's reply to a Describe that followed its Parse.</summary>
    public Capture? Probe { get; set; }

    public Description? Description => Described ?? Probe?.Description;

    /// <summary>PostgreSQL's test of whether a prepared statement's result is still the same.</summary>
    public static bool SameResult(IReadOnlyList<ResultColumn> before, IReadOnlyList<ResultColumn> after)
    {
        if (before.Count != after.Count)
            return false;
        for (var i = 0; i < before.Count; i++)
        {
            if (before[i].Name != after[i].Name || before[i].Type.Oid != after[i].Type.Oid || before[i].Modifier != after[i].Modifier)
                return false;
        }
        return true;
    }
}
