namespace Ocs.Wire.State;

/// <summary>SQL that reaches into the protocol: its prepared statements, its portals and their lifetimes, or its COPY mode.</summary>
internal enum Verb
{
    Prepare,
    Execute,
    Deallocate,

    /// <summary>Any mention of pg_prepared_statements.</summary>
    ListStatements,

    /// <summary>Any mention of pg_cursors.</summary>
    ListPortals,
    Declare,
    DeclareHeld,
    Close,
    Savepoint,
    Release,
    RollbackTo,

    /// <summary>COMMIT or ROLLBACK, with AND CHAIN.</summary>
    Chain,
    Copy,
}

/// <param name="Ordinal">Which statement of the text has it, counting from zero; -1 where that is unsure.</param>
internal readonly record struct Effect(Verb Verb, string Name = "", int Ordinal = -1);
