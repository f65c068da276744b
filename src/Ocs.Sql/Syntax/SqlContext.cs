using System.Runtime.CompilerServices;
using Parlot;
using Parlot.Fluent;

namespace Ocs.Sql.Syntax;

/// <summary>One parse: the token at Parlot's cursor, and the limits on time and stack.</summary>
internal sealed class SqlContext(string sql) : ParseContext(new Scanner(sql))
{
    private (int Offset, Token Token) _current = (-1, default);
    private (int Offset, Token Token) _furthest = (-1, default);
    private int _lastOperandOffset = -1;
    private int _depth;
    private int _items;

    public bool IsDuckDb { get; init; }

    public int Offset => Scanner.Cursor.Offset;

    /// <summary>See <see cref="SelectSyntax.IsAggregate"/>.</summary>
    public bool HasAggregate { get; set; }

    public List<string> TableNames { get; } = [];

    public Token Next
    {
        get
        {
            if (_current.Offset != Offset)
                _current = _furthest.Offset == Offset ? _furthest : (Offset, IsDuckDb ? DuckDb.DuckDbSyntax.Read(Lexer.Read(sql, Offset)) : Lexer.Read(sql, Offset));
            if (_current.Offset > _furthest.Offset)
                _furthest = _current;
            return _current.Token;
        }
    }

    public Token Take()
    {
        var token = Next;
        Scanner.Cursor.Advance(token.End - Offset);
        return token;
    }

    public bool TryTake(string key)
    {
        var found = Next.Key == key;
        if (found)
            Take();
        return found;
    }

    public void Require(string key)
    {
        if (!TryTake(key))
            throw SyntaxError();
    }

    public T Require<T>(Parser<T> parser)
    {
        var result = new ParseResult<T>();
        return parser.Parse(this, ref result) ? result.Value : throw SyntaxError();
    }

    /// <summary>
    /// No alternative in the grammar starts again on an operand that another has tried, so to come back to one is an error.
    /// This keeps the time linear whatever the input.
    /// </summary>
    public void StartOperand() => _lastOperandOffset = Offset > _lastOperandOffset ? Offset : throw SyntaxError();

    /// <summary>Counts an item of FROM. A chain of joins is as deep as it is long.</summary>
    public void CountItem()
    {
        if (++_items > SqlParser.MaxTables)
            throw SqlParser.TooManyTables();
    }

    public void Descend(int levels = 1)
    {
        if ((_depth += levels) > SqlParser.MaxNesting || !RuntimeHelpers.TryEnsureSufficientExecutionStack())
            throw SqlParser.TooDeep(SqlParser.MaxNesting);
    }

    public void Ascend(int levels = 1) => _depth -= levels;

    public RelayException SyntaxError() => new(_furthest.Token switch
    {
        { Kind: TokenKind.End } => "the statement ends too soon",
        { Kind: TokenKind.String or TokenKind.Number } => "unsupported syntax at a constant",
        var token => $"unsupported syntax at \"{token.Text}\"",
    });
}
