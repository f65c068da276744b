using System.Text;
using Ocs.Wire.State;

namespace Ocs.Wire.Tests;

public sealed class EffectScannerTests
{
    [Theory]
    [InlineData("SELECT copy, close FROM prepare", "")]
    [InlineData(";; SELECT 1; DeAllocate Prepare \"a\"\"B\";", "1 Deallocate a\"B")]
    [InlineData("DEALLOCATE prepare; DEALLOCATE ALL; DEALLOCATE \"all\"", "0 Deallocate prepare, 2 Deallocate all")]
    [InlineData("DEALLOCATE U&\"d\\0061ta\"", "")]
    [InlineData("SELECT ';COPY', E'\\';COPY', \";COPY\", $a$;COPY$$ $a$, a$b$, $1 -- ;COPY\n/* /* */ ;COPY */; COPY t", "1 Copy")]
    [InlineData("SELECT '\\'; SAVEPOINT One", "1 Savepoint one")]
    [InlineData("CREATE RULE r AS ON INSERT TO t DO (SELECT 1; SELECT 2); RELEASE SAVEPOINT s", "1 Release s")]
    [InlineData("CREATE FUNCTION f() BEGIN ATOMIC SELECT 1; END; CLOSE c", "-1 Close c")]
    [InlineData("ROLLBACK; ROLLBACK TRANSACTION TO savepoint", "1 RollbackTo savepoint")]
    [InlineData("CREATE TABLE t AS EXECUTE s(1)", "0 Execute s")]
    [InlineData("TABLE pg_catalog.PG_PREPARED_STATEMENTS", "0 ListStatements")]
    public void Effects_are_found_only_outside_strings_and_comments(string sql, string effects) =>
        Assert.Equal(effects, Scan(sql, backslashEscapes: false));

    [Fact]
    public void A_backslash_escapes_a_quote_when_strings_are_not_standard() => Assert.Equal("", Scan("SELECT '\\'; COPY t'", backslashEscapes: true));

    [Fact]
    public void Any_text_can_be_scanned()
    {
        string[] parts = ["'", "\"", "$", "$a$", "/*", "*/", "--", "\n", "\\", "e", ";", "(", ")", " ", "é", "execute ", "rollback ", "to ", "release "];
        var random = new Random(1);
        for (var i = 0; i < 20_000; i++)
        {
            var sql = string.Concat(random.GetItems(parts, random.Next(8)));
            Assert.DoesNotContain("Copy", Scan(sql, backslashEscapes: i % 2 == 0));
        }
    }

    private static string Scan(string sql, bool backslashEscapes) => string.Join(", ",
        (EffectScanner.Scan(Encoding.UTF8.GetBytes(sql), backslashEscapes) ?? [])
            .Select(effect => $"{effect.Ordinal} {effect.Verb} {effect.Name}".TrimEnd()));
}
