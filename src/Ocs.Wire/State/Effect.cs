namespace Ocs.Wire.State;

/// <summary>SQL that reaches into the protocol: its prepared statements, its portals and their lifetimes, or its COPY mode.</summary>
internal enum Verb
{
    Prepare,
    Execute,
    Deallocate,

    /// <summary>Any mention of pg_prepared_statements.</summary>
    ListStatements,
    Declare,
    Close,
    Savepoint,
    Release,
    RollbackTo,
    Copy,
}

/// <param name="Ordinal">Which statement of the text has it, counting from zero; -1 where that is unsure.</param>
internal readonly record struct Effect(Verb Verb, string Name = "", int Ordinal = -1);
