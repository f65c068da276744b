using System.Globalization;
using System.Text;
using Ocs.Sql.DuckDb;
using Ocs.Warehouses.DuckDb.Engine;

namespace Ocs.Warehouses.DuckDb.Clients;

/// <summary>A client's statement in DuckDB's SQL, with gaps for its parameters.</summary>
internal sealed class Template
{
    private const int MaxLength = 64 << 20;

    private readonly List<Token> _tokens;

    /// <param name="database">The name that the client connected to.</param>
    public Template(string sql, string database)
    {
        _tokens = WithoutDatabase(Token.Split(sql), DuckDbBinder.Fold(database));
        (Explain, var length) = ReadExplain(_tokens);
        _tokens = CatalogRewrite.Apply(_tokens[length..]);
        foreach (var (at, token) in _tokens.Index().Where(each => each.Item.IsParameter))
        {
            Used.Add(IndexOf(token));
            if (IsQuantifier(at - 2))
                Lists.Add(IndexOf(token));
            if (IsArithmetic(at - 1) || IsArithmetic(at + 1))
                Operands.Add(IndexOf(token));
        }
    }

    /// <summary>The prefix that asks for a plan, which is no part of what <see cref="Fill"/> gives. Usually empty.</summary>
    public string Explain { get; }

    /// <summary>The parameters that occur, counted from zero.</summary>
    public SortedSet<int> Used { get; } = [];

    public int ParameterCount => Used.Count == 0 ? 0 : Used.Max + 1;

    /// <summary>The parameters under ANY or ALL.</summary>
    public HashSet<int> Lists { get; } = [];

    /// <summary>The parameters beside an arithmetic operator.</summary>
    public HashSet<int> Operands { get; } = [];

    /// <param name="textOf">By the parameter's place, from zero.</param>
    /// <param name="asElement">The lists that are to be compared as single values.</param>
    public string Fill(Func<int, string> textOf, Func<int, bool>? asElement = null)
    {
        var sql = new StringBuilder();
        foreach (var (at, token) in _tokens.Index())
        {
            // The parentheses keep a string from being read as a file's name, or as part of its neighbour.
            if (token.IsParameter)
                sql.Append(token.Before).Append('(').Append(textOf(IndexOf(token))).Append(')');
            else if (asElement is null || !IsQuantifier(at) || !asElement(IndexOf(_tokens[at + 2])))
                sql.Append(token.Before).Append(token.Text);
            if (sql.Length > MaxLength)
                throw new DuckDbException("54000", "the statement is too long with its parameters in place");
        }
        return sql.ToString();
    }

    private static int IndexOf(Token parameter) => ushort.TryParse(parameter.Text.AsSpan(1), CultureInfo.InvariantCulture, out var number) && number > 0
        ? number - 1
        : throw new DuckDbException("42P02", $"there is no parameter {parameter.Text}");

    /// <summary>Tools qualify a table by the database that the catalog shows, which DuckDB knows by another name.</summary>
    private static List<Token> WithoutDatabase(List<Token> tokens, string database)
    {
        var kept = new List<Token>(tokens.Count);
        for (var at = 0; at < tokens.Count; at++)
        {
            var isQualifier = tokens.At(at + 1).Is(".") && tokens.At(at + 3).Is(".") && tokens[at].Name == database && tokens[at + 2].Name is "public" or "main" && !tokens.At(at - 1).Is(".");
            kept.Add(isQualifier ? tokens[at += 2] with { Before = " " } : tokens[at]);
        }
        return kept;
    }

    /// <summary>The guard does not see the prefix, so it is made of plain words only.</summary>
    private static (string Prefix, int Length) ReadExplain(List<Token> tokens)
    {
        if (!tokens.At(0).Is("explain"))
            return ("", 0);
        var length = tokens.At(1).Name is "analyze" or "analyse" && tokens[1].IsWord ? 2 : 1;
        if (tokens.At(1).Is("(") && tokens.At(2).Name is "analyze" or "analyse" or "format" && tokens.PartnerOf(1) is > 0 and var close
            && tokens[2..close].TrueForAll(token => token.Is(",") || token.Text.All(char.IsAsciiLetter)))
        {
            length = close + 1;
        }
        return (string.Concat(tokens[..length].Select(token => $"{token.Text} ")), length);
    }

    private bool IsArithmetic(int at) => _tokens.At(at).Text is "+" or "-" or "*" or "/" or "%" && !_tokens.At(at + 1).Text.StartsWith('>');

    private bool IsQuantifier(int at) =>
        _tokens.At(at + 2).IsParameter && _tokens.At(at).Name is "any" or "all" or "some" && _tokens[at + 1].Is("(") && _tokens.At(at + 3).Is(")");
}
