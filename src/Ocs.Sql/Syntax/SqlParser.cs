namespace Ocs.Sql.Syntax;

/// <summary>Reads the subset of PostgreSQL's SELECT that OCS can answer or store. Whatever it reads, PostgreSQL reads the same way.</summary>
public static class SqlParser
{
    /// <summary>The most characters in a statement.</summary>
    public const int MaxLength = 256 * 1024;

    /// <summary>
    /// The most levels in an expression, which bounds every recursion over it. A chain of + or || takes a level for each operator;
    /// a chain of AND or OR, or an IN list, takes one in all.
    /// </summary>
    public const int MaxDepth = 100;

    /// <summary>The most parentheses, calls and right-hand operands that may be open at once. A query in parentheses counts twice. Each takes up to 8 KB of stack.</summary>
    public const int MaxNesting = 100;

    /// <summary>The most tables and queries in a statement, with its views and each use of a CTE written out.</summary>
    public const int MaxTables = 256;

    /// <summary>The most nodes in a statement, counting the copies that BETWEEN, IN and simple CASE make, which multiply as they nest.</summary>
    public const int MaxWeight = 200_000;

    /// <exception cref="RelayException">It is not one SELECT in the subset, or not valid.</exception>
    public static SelectSyntax Parse(string sql) => Parse(sql, isDuckDb: false);

    internal static SelectSyntax Parse(string sql, bool isDuckDb)
    {
        if (sql.Length > MaxLength)
            throw new RelayException($"the statement is longer than {MaxLength} characters");
        if (sql.Contains('\0', StringComparison.Ordinal))
            throw new RelayException("the statement has a NUL character");

        var context = new SqlContext(sql) { IsDuckDb = isDuckDb };
        if (context.Next.Key is not ("select" or "with" or "("))
            throw new RelayException("it does not start with SELECT");
        var query = context.Require(QueryGrammar.Query);

        var isEnded = false;
        while (context.TryTake(";"))
            isEnded = true;
        if (context.Next.Kind != TokenKind.End)
            throw isEnded ? new RelayException("there are several statements") : context.SyntaxError();
        return new(query, [.. context.TableNames.Distinct()], context.HasAggregate);
    }

    internal static RelayException TooDeep(int limit) => new($"the statement is nested more than {limit} levels deep");

    internal static RelayException TooManyTables() => new($"the statement has more than {MaxTables} tables and subqueries");

    internal static RelayException TooLarge() => new($"the statement expands to more than {MaxWeight} terms");
}
