namespace Ocs.Wire.State;

/// <summary>Finds the effects of a text. A command tag says that such a statement succeeded, but only the text says on which name.</summary>
internal static class EffectScanner
{
    private const int MaxEffects = 1000;

    /// <returns>Null for none, which is nearly always.</returns>
    public static Effect[]? Scan(ReadOnlySpan<byte> sql, bool backslashEscapes)
    {
        List<Effect>? effects = null;
        var tokens = new SqlTokens(sql, backslashEscapes);
        var (ordinal, depth, atStart, counting) = (0, 0, true, true);
        while (tokens.MoveNext())
        {
            var first = tokens.Current[0];
            if (first == ';' && depth == 0)
            {
                ordinal += atStart ? 0 : 1;
                atStart = true;
                continue;
            }
            depth += first == '(' ? 1 : first == ')' ? -1 : 0;
            // The semicolons of BEGIN ATOMIC end no statement.
            counting &= !tokens.Is("atomic"u8);
            if (((atStart ? AtStart(tokens) : null) ?? Anywhere(tokens)) is { } effect)
                (effects ??= []).Add(effect with { Ordinal = counting ? ordinal : -1 });
            atStart = false;

            // The rest is left unread, as an oversized text's is.
            if (effects?.Count == MaxEffects)
                return [.. effects, new Effect(Verb.Copy)];
        }
        return effects?.ToArray();
    }

    private static Effect? AtStart(SqlTokens tokens)
    {
        if (tokens.Is("copy"u8))
            return new Effect(Verb.Copy);
        if (tokens.Is("prepare"u8))
            return Named(Verb.Prepare, tokens);
        if (tokens.Is("deallocate"u8))
            return Named(Verb.Deallocate, tokens, optional: "prepare"u8);
        if (tokens.Is("declare"u8))
            return Named(Holds(tokens) ? Verb.DeclareHeld : Verb.Declare, tokens);
        if (tokens.Is("close"u8))
            return Named(Verb.Close, tokens);
        if (tokens.Is("savepoint"u8))
            return Named(Verb.Savepoint, tokens);
        if (tokens.Is("release"u8))
            return Named(Verb.Release, tokens, optional: "savepoint"u8);
        if (!(tokens.Is("rollback"u8) || tokens.Is("commit"u8) || tokens.Is("end"u8) || tokens.Is("abort"u8)) || !tokens.MoveNext())
            return null;
        if (tokens.Is("work"u8) || tokens.Is("transaction"u8))
            tokens.MoveNext();
        if (tokens.Is("to"u8))
            return Named(Verb.RollbackTo, tokens, optional: "savepoint"u8);
        return tokens.Is("and"u8) && tokens.MoveNext() && tokens.Is("chain"u8) ? new Effect(Verb.Chain) : null;
    }

    private static bool Holds(SqlTokens declare)
    {
        while (!declare.Is("with"u8) && !declare.Is("for"u8) && !declare.Is(";"u8) && declare.MoveNext())
        {
        }
        return declare.Is("with"u8);
    }

    // EXECUTE also follows EXPLAIN and CREATE TABLE AS.
    private static Effect? Anywhere(in SqlTokens tokens) =>
        tokens.Is("execute"u8) ? Named(Verb.Execute, tokens)
        : tokens.Is("pg_prepared_statements"u8) || tokens.Is("\"pg_prepared_statements\""u8) ? new Effect(Verb.ListStatements)
        : tokens.Is("pg_cursors"u8) || tokens.Is("\"pg_cursors\""u8) ? new Effect(Verb.ListPortals)
        : null;

    /// <param name="optional">A keyword that may come before the name, or be the name.</param>
    private static Effect? Named(Verb verb, SqlTokens tokens, ReadOnlySpan<byte> optional = default)
    {
        tokens.MoveNext();
        var ahead = tokens;
        if (tokens.Is(optional) && ahead.MoveNext() && !ahead.Is(";"u8))
            tokens = ahead;
        return tokens.Name is { } name && !tokens.Is("all"u8) ? new Effect(verb, name) : null;
    }
}
