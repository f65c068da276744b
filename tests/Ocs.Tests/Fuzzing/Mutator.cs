using System.Text.RegularExpressions;

namespace Ocs.Tests.Fuzzing;

/// <summary>Damages valid statements: their characters, their tokens, and their bracketed parts, which often leaves them valid.</summary>
internal sealed partial class Mutator(Random random, IReadOnlyList<string> corpus)
{
    private static readonly string[] Oddities = [.. """
        ( ) , . * :: [ ] ; ' " $$ $x$ E' U&' U&" B'01' X'ff' N'a' /* */ -- \ $0 $1 $65536 $99999999999 0 -1 1e 1e999999 .e1 0x1f 1_000 2147483648 99999999999999999999999999
        1e-999999 '' "" 'now' 'infinity' '{{1},{2}}' '{' '\x' E'\u0000' E'\ud800' E'\U00110000' E'\777' é 😀 => := .. <=> !~~* ||/ @ # ? NULL DEFAULT ALL ANY ARRAY ROW LATERAL ONLY
        RECURSIVE NATURAL USING FULL CROSS VALUES TABLE WINDOW OVER FILTER WITHIN GROUPS RANGE EXCLUDE TIES COLLATE ESCAPE SYMMETRIC OVERLAPS VARIADIC INTO FOR UPDATE TABLESAMPLE
        ORDINALITY INTERVAL numeric(1000,1000) numeric(0) varchar(0) char(10485760) timestamp(7) int[] record unknown pg_catalog public facts.* OPERATOR(pg_catalog.+) ()
        """.Split([' ', '\r', '\n'], StringSplitOptions.RemoveEmptyEntries), "\0", "\n", "\r", "\f", "\v", "\u00a0", "\ufeff", new string('n', 70)];

    public string Next()
    {
        var tokens = Tokens();
        for (var count = random.Next(3) == 0 ? random.Next(1, 6) : 1; count > 0 && tokens.Count > 0; count--)
            Mutate(tokens);
        return string.Join(' ', tokens);
    }

    private static int Class(string token) => char.IsAsciiDigit(token[0]) || token[0] is '\'' or '$' ? 0 : token.Length > 2 && token.Contains('.') ? 1 : char.IsLetter(token[0]) || token[0] == '"' ? 2 : 3;

    private List<string> Tokens() => [.. Token().Matches(corpus[random.Next(corpus.Count)]).Select(match => match.Value)];

    private void Mutate(List<string> tokens)
    {
        var (at, other) = (random.Next(tokens.Count), Tokens());
        var (start, length) = Part(tokens);
        switch (random.Next(10))
        {
            case 0:
                tokens.RemoveRange(at, Math.Min(random.Next(4) == 0 ? int.MaxValue : random.Next(1, 4), tokens.Count - at));
                break;
            case 1:
                tokens.Insert(at, Oddities[random.Next(Oddities.Length)]);
                break;
            case 2:
                tokens[at] = Oddities[random.Next(Oddities.Length)];
                break;
            case 3:
                tokens[at] = tokens[at].Insert(random.Next(tokens[at].Length + 1), $"{(char)random.Next(random.Next(5) == 0 ? 0xD800 : 128)}");
                break;
            case 4:
                tokens.InsertRange(at, tokens.GetRange(at, Math.Min(random.Next(1, 9), tokens.Count - at)));
                break;
            case 5 or 6 or 7:
                var alike = (random.Next(2) == 0 ? tokens : other).FindAll(token => Class(token) == Class(tokens[at]));
                tokens[at] = alike.Count == 0 ? "NULL" : alike[random.Next(alike.Count)];
                break;
            default:
                var donor = random.Next(2) == 0 ? [.. tokens] : other;
                var (from, count) = Part(donor);
                tokens.RemoveRange(start, length);
                tokens.InsertRange(start, donor.GetRange(from, count));
                break;
        }
    }

    /// <summary>What lies inside some pair of brackets, or all of it.</summary>
    private (int Start, int Length) Part(List<string> tokens)
    {
        var start = tokens.IndexOf("(", random.Next(tokens.Count)) + 1;
        var end = start;
        for (var depth = 1; end < tokens.Count && (depth += tokens[end] == "(" ? 1 : tokens[end] == ")" ? -1 : 0) > 0;)
            end++;
        return (start, end - start);
    }

    [GeneratedRegex("""--.*\n|'[^']*'|"[^"]*"|[\w$.]+|[<>=!:|/*]+|\S""")]
    private static partial Regex Token();
}
