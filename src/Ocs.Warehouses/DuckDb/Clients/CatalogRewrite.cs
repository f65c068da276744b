using Ocs.Sql;
using Ocs.Sql.Scalars;
using Ocs.Warehouses.DuckDb.Engine;

namespace Ocs.Warehouses.DuckDb.Clients;

/// <summary>Turns PostgreSQL's spellings into DuckDB's, in statements about PostgreSQL's catalog. Any other statement is left as it is.</summary>
internal static class CatalogRewrite
{
    private static readonly HashSet<string> FollowsTable =
        ["where", "join", "inner", "left", "right", "full", "cross", "natural", "on", "using", "group", "having", "window", "order", "limit", "offset", "fetch", "union", "intersect", "except"];

    private static readonly HashSet<string> PrecedesOperand = ["select", "where", "on", "and", "or", "not", "when", "then", "else", "by", "distinct", "having", "case"];

    public static List<Token> Apply(List<Token> tokens)
    {
        var isAboutCatalog = tokens.Index().Any(each => each.Item.Name is { } name && (
            (name is "pg_catalog" or "information_schema" && tokens.At(each.Index + 1).Is("."))
            || (name is "regclass" or "regtype" && tokens.At(each.Index - 1).Is("::"))
            || (CatalogRelations.Has(name) && (tokens.At(each.Index - 1).Name is "from" or "join" || tokens.At(each.Index + 1).Is(".")))));
        return isAboutCatalog ? Translate(Unqualify(tokens)) : tokens;
    }

    private static List<Token> Unqualify(List<Token> tokens)
    {
        var output = new List<Token>();
        for (var at = 0; at < tokens.Count; at++)
        {
            var (token, next) = (tokens[at], tokens.At(at + 2));
            if (token.Name == "pg_catalog" && tokens.At(at + 1).Is(".") && !tokens.At(at - 1).Is("."))
            {
                output.Add(next with { Before = " " });
                at += 2;
            }
            else if (token.Name == "information_schema" && tokens.At(at + 1).Is(".") && $"information_schema.{next.Name}" is var view && CatalogRelations.Has(view))
            {
                // A temporary view has no schema of its own, and under its bare name it would hide a table.
                var after = tokens.At(at + 3);
                var hasAlias = after.Name is { } word && !FollowsTable.Contains(word);
                if (output.At(output.Count - 1).Is(".") && output.Count > 1)
                    output.RemoveRange(output.Count - 2, 2);
                output.Add(new(" ", after.Is(".") ? next.Text : hasAlias ? $"\"{view}\"" : $"\"{view}\" AS \"{next.Name}\""));
                at += 2;
            }
            else
            {
                output.Add(token);
            }
        }
        return output;
    }

    private static List<Token> Translate(List<Token> tokens)
    {
        var output = new List<Token>();
        for (var at = 0; at < tokens.Count; at++)
        {
            var (token, next, previous) = (tokens[at], tokens.At(at + 1), tokens.At(at - 1));
            if (token.Is("operator") && next.Is("(") && tokens.At(at + 3).Is(")"))
            {
                output.Add(new(" ", $"{Operator(tokens[at + 2].Text)} "));
                at += 3;
            }
            else if (token.Is("collate") && next.Name is "default" or "c" or "posix")
            {
                at++;
            }
            else if (token.Is("::") && IsIdentifierType(next))
            {
                CastIdentifier(output, tokens[++at].Name!);
            }
            else if (IsIdentifierType(next) && EndsCast(tokens, at + 1))
            {
                output.Add(tokens[at + 2]);
                var open = output.PartnerOf(output.Count - 1);
                output[open - 1] = new(" ", Conversion(next.Name!, previous));
                at += 2;
            }
            else if (token.Name is "name" && (previous.Is("::") || EndsCast(tokens, at)))
            {
                output.Add(token with { Text = "VARCHAR" });
            }
            else if (token.Text is ['\'', '{', .., '}', '\''] && previous.Is("(") && tokens.At(at - 2).Name is "any" or "all")
            {
                output.Add(token with { Text = ListOf(token.Text) });
            }
            else if (previous.Is(")") && token.Name is not null && AliasOfSeries(tokens, at) is { } alias)
            {
                // In PostgreSQL, the alias of a function with one column names that column too.
                output.Add(new(" ", $"AS {tokens[alias].Text}({tokens[alias].Text})"));
                at = alias;
            }
            else
            {
                output.Add(previous.Name is not null || previous.IsString || previous.Is(")") ? token with { Text = Operator(token.Text) } : token);
            }
        }
        return output;
    }

    /// <summary>DuckDB's ~ must match the whole string. The emulation defines operators that match any part.</summary>
    private static string Operator(string text) => text is "~" or "!~" ? $"{text}& " : text;

    private static bool IsIdentifierType(Token type) => type.Name is "regclass" or "regtype" or "regnamespace" or "regrole" or "regproc";

    /// <summary>Whether the token at an index is the type in CAST(... AS type).</summary>
    private static bool EndsCast(List<Token> tokens, int at) => tokens.At(at - 1).Is("as") && tokens.At(at + 1).Is(")") && tokens.At(tokens.PartnerOf(at + 1) - 1).Is("cast");

    /// <summary>A value cannot be both an OID and a name here: a constant is cast to the OID, and anything else to the name.</summary>
    private static string Conversion(string type, Token operand) => operand.IsString || operand.IsParameter ? $"to_{type}" : $"{type}out";

    private static void CastIdentifier(List<Token> output, string type)
    {
        var start = output.Count - 1;
        var conversion = Conversion(type, output.At(start));
        while (true)
        {
            if (output.At(start).Is(")"))
                start = output.PartnerOf(start) is var open && output.At(open - 1).Name is { } name && !PrecedesOperand.Contains(name) ? open - 1 : open;
            if (output.At(start - 1).Text is not ("." or "::"))
                break;
            start -= 2;
        }
        if (start < 0)
            throw new DuckDbException("42601", "syntax error at or near \"::\"");
        output.InsertRange(start, [new(" ", conversion), new("", "(")]);
        output.Add(new("", ")"));
    }

    /// <summary>Where the alias is, if it or its AS is at an index and follows a call of a series in FROM.</summary>
    private static int? AliasOfSeries(List<Token> tokens, int at)
    {
        var alias = tokens[at].Is("as") ? at + 1 : at;
        return tokens.At(alias).Name is { } name && !FollowsTable.Contains(name) && name != "with" && !tokens.At(alias + 1).Is("(")
            && tokens.PartnerOf(at - 1) is var open && tokens.At(open - 1).Name is "unnest" or "generate_series" && tokens.At(open - 2).Name is "from" or "join" or "lateral"
            ? alias
            : null;
    }

    private static string ListOf(string array)
    {
        try
        {
            // The doubled quotes of the array's literal stay as they are in its elements'.
            return $"[{string.Join(", ", ArrayFormat.Split(array[1..^1]).Select(item => item.IsNull ? "NULL" : $"'{item.Text}'"))}]";
        }
        catch (RelayException)
        {
            return array;
        }
    }
}
