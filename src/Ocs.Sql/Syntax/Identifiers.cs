namespace Ocs.Sql.Syntax;

public static class Identifiers
{
    /// <summary>Whether a word in lower case can name a table, a cursor or a savepoint without quotes.</summary>
    public static bool NeedsNoQuotes(string word) => Keywords.IsColumnOrTable(new Token(TokenKind.Word, word, word.Length));
}
