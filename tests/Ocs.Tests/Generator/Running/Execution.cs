using Ocs.Tests.Generator.Writing;

namespace Ocs.Tests.Generator.Running;

internal enum Situation
{
    /// <summary>Just after OCS CLEAR.</summary>
    Cold,

    /// <summary>Just after it was asked cold, and often in another format or with another setting.</summary>
    Warm,

    /// <summary>Never asked before, with only the round's fine view warmed.</summary>
    RolledUp,

    /// <summary>On an empty node, whose peer has the fine view.</summary>
    Peer,

    /// <summary>With the fine view warmed before the tables changed.</summary>
    AfterDelta,

    /// <summary>On a node that has room to load only views of a few columns.</summary>
    ShortOfMemory,
}

/// <summary>The lock says whether the fact table was touched. The node's counters say where the other answers came from.</summary>
internal enum Origin
{
    FactTable,
    View,
    PeersView,
    StoredResult,

    /// <summary>A small table was loaded for it, or it reads only small tables and was relayed.</summary>
    SmallTables,
}

/// <param name="Reason">Why the fact table was touched, as OCS EXPLAIN LAST has it.</param>
/// <param name="Error">The warehouse's own, after its SQLSTATE.</param>
/// <param name="Difference">Null if the answer was right.</param>
internal sealed record Execution(Query Query, Situation Situation, Origin Origin, string Reason, string Error, string Difference);
