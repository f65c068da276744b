using Ocs.Sql.Syntax;

namespace Ocs.Sql.Tests.Syntax;

/// <summary>What the parser promises by itself. The binder's tests hold its grammar against PostgreSQL's.</summary>
public sealed class SqlParserTests
{
    [Fact]
    public void Table_names_are_folded_unqualified_and_listed_once() =>
        Assert.Equal(["a", "B", "Éc"], SqlParser.Parse("SELECT 1 FROM s.A x JOIN (\"B\" CROSS JOIN db.s.a) ON true, ÉC").TableNames);

    [Theory]
    [InlineData("SELECT a FROM t ORDER BY a", false)]
    [InlineData("SELECT count, abs(sum) FROM t", false)]
    [InlineData("SELECT DISTINCT a FROM t", true)]
    [InlineData("SELECT a FROM t GROUP BY a", true)]
    [InlineData("SELECT 1 FROM t HAVING true", true)]
    [InlineData("-- note\nSELECT 1 + abs(pg_catalog.SUM(a)) FROM t;", true)]
    public void A_statement_says_whether_it_aggregates(string sql, bool expected) => Assert.Equal(expected, SqlParser.Parse(sql).IsAggregate);

    [Theory]
    [InlineData("", "SELECT")]
    [InlineData("UPDATE t SET a = 1", "SELECT")]
    [InlineData("WITH w AS (DELETE FROM t RETURNING a) SELECT * FROM w", "\"delete\"")]
    [InlineData("SELECT a FROM t; SELECT b FROM t", "several statements")]
    [InlineData("SELECT a INTO u FROM t", "\"into\"")]
    [InlineData("SELECT a FROM t TABLESAMPLE system (1)", "\"tablesample\"")]
    [InlineData("SELECT a FROM t WHERE", "ends too soon")]
    [InlineData("SELECT 'a\0' FROM t", "NUL")]
    public void Anything_but_one_select_is_relayed_with_its_reason(string sql, string expected) => Assert.Contains(expected, Reason(sql));

    [Theory]
    [InlineData("SELECT ", "(")]
    [InlineData("SELECT ", "f(")]
    [InlineData("SELECT ", "- ")]
    [InlineData("SELECT ", "NOT ")]
    [InlineData("SELECT ", "CASE ")]
    [InlineData("SELECT a", " + a")]
    [InlineData("SELECT a", "::int")]
    [InlineData("SELECT 1 FROM ", "(")]
    [InlineData("", "(")]
    [InlineData("SELECT ", "(SELECT ")]
    [InlineData("", "SELECT 1 FROM (")]
    [InlineData("", "WITH w AS (")]
    [InlineData("SELECT ", "f() OVER (ORDER BY ")]
    [InlineData("SELECT 1 GROUP BY ", "GROUPING SETS (")]
    public void Deep_nesting_is_relayed(string start, string repeated) => Assert.Contains("nested", Reason(start + Repeat(repeated, 10_000)));

    [Theory]
    [InlineData("(")]
    [InlineData("coalesce(")]
    [InlineData("trim(")]
    [InlineData("substring(a FROM ")]
    [InlineData("a IN (")]
    [InlineData("count(*) FILTER (WHERE ")]
    public void An_error_under_deep_nesting_is_found_without_trying_every_alternative(string opening) =>
        Assert.Contains("\"where\"", Reason($"SELECT {Repeat(opening, 60)} a WHERE"));

    [Theory]
    [InlineData("(", " BETWEEN a AND b)")]
    [InlineData("(", " IN (a, b))")]
    [InlineData("CASE ", " WHEN a THEN b WHEN b THEN a END")]
    public void Forms_that_copy_their_operand_cannot_multiply_without_bound(string before, string after) =>
        Assert.Contains("expands", Reason($"SELECT {Repeat(before, 40)} a {Repeat(after, 40)} FROM t"));

    [Fact]
    public void Length_and_tables_are_limited()
    {
        Assert.Contains("longer", Reason("SELECT 1 FROM t" + new string(' ', SqlParser.MaxLength)));
        Assert.Contains("tables", Reason("SELECT 1 FROM t" + Repeat(" CROSS JOIN t", SqlParser.MaxTables)));
    }

    [Fact]
    public void A_statement_that_is_cut_anywhere_parses_or_is_relayed()
    {
        const string sql = """SELECT /* /* */ */ E'\x41\u0041\\', $t$x$t$, "a""b", 1.5e+3, $1::numeric(4,1) FROM s.t -- end""";
        Assert.All(Enumerable.Range(0, sql.Length),
            length => Assert.True(Record.Exception(() => SqlParser.Parse(sql[..length])) is null or RelayException));
    }

    private static string Repeat(string text, int count) => string.Concat(Enumerable.Repeat(text, count));

    private static string Reason(string sql) => Assert.Throws<RelayException>(() => SqlParser.Parse(sql)).Message;
}
