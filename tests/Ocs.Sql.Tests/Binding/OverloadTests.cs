namespace Ocs.Sql.Tests.Binding;

public sealed class OverloadTests(OverloadTests.Customised warehouse) : IClassFixture<OverloadTests.Customised>
{
    [Theory]
    [InlineData("lower(v)")]
    [InlineData("round(f, 1)")]
    [InlineData("sum(t)")]
    [InlineData("max(v)")]
    [InlineData("i = t")]
    [InlineData("v = v")]
    [InlineData("v IN ('a', 'b')")]
    [InlineData("nullif(v, 'a')")]
    [InlineData("abs(p)")]
    [InlineData("concat(t, t)")]
    [InlineData("length(i)")]
    [InlineData("reverse(i)")]
    [InlineData("b::numeric")]
    [InlineData("sqrt(b)")]
    [InlineData("t || u")]
    [InlineData("md5(t)")]
    [InlineData("initcap('a')")]
    [InlineData("public.upper(t)")]
    public void A_call_that_a_users_definition_wins_or_that_is_restricted_is_relayed(string line)
    {
        warehouse.SetSearchPath("public");
        var (reason, error) = warehouse.Compare($"SELECT {line} FROM things");
        Assert.Null(error);
        Assert.NotNull(reason);
    }

    [Theory]
    [InlineData("lower(t), upper(t), upper(v), pg_catalog.lower(v), round(f), t = v, abs(i), ceil(p), concat(t, i), length(t), b::text")]
    [InlineData("sum(i), max(t)")]
    [InlineData("v NOT IN ('a', 'b'), floor(i), 'a'::mood")]
    public void A_built_in_that_wins_still_binds(string line)
    {
        warehouse.SetSearchPath("public");
        warehouse.AssertBinds($"SELECT {line} FROM things");
    }

    [Fact]
    public void A_call_that_a_users_definition_makes_ambiguous_is_relayed()
    {
        warehouse.SetSearchPath("public");
        var (reason, error) = warehouse.Compare("SELECT sign('1') FROM things");
        Assert.Contains("not unique", error);
        Assert.Contains("ambiguous", reason);
    }

    [Fact]
    public void The_search_path_picks_tables_functions_and_types()
    {
        warehouse.SetSearchPath("extra");
        warehouse.AssertBinds("SELECT lower(v), other FROM things");
        warehouse.SetSearchPath("extra", "public");
        Assert.Contains("user-defined", warehouse.Compare("SELECT floor(i) FROM public.things").Reason);
        Assert.Contains("mood", warehouse.Compare("SELECT NULL::mood FROM things").Reason);
        warehouse.SetSearchPath("public", "pg_catalog");
        Assert.Contains("pg_catalog", warehouse.Compare("SELECT 1 FROM things").Reason);
    }

    public sealed class Customised() : Warehouse("""
        CREATE DOMAIN positive AS int;
        CREATE TYPE mood AS ENUM ('a');
        CREATE TABLE things (i int, f float8, t text, v varchar, b bool, u uuid, p positive);
        CREATE FUNCTION lower(varchar) RETURNS text RETURN 'mine';
        CREATE FUNCTION upper(text) RETURNS text RETURN 'hidden';
        CREATE FUNCTION round(float8, int) RETURNS text RETURN 'mine';
        CREATE FUNCTION abs(positive) RETURNS text RETURN 'mine';
        CREATE FUNCTION sign(date) RETURNS text RETURN 'mine';
        CREATE FUNCTION concat(VARIADIC text[]) RETURNS text RETURN 'mine';
        CREATE FUNCTION length(int, int DEFAULT 0) RETURNS text RETURN 'mine';
        CREATE FUNCTION reverse(anycompatible) RETURNS text LANGUAGE sql AS 'SELECT 1::text';
        CREATE AGGREGATE sum(text) (sfunc = textcat, stype = text);
        CREATE FUNCTION max(varchar) RETURNS text RETURN 'mine';
        CREATE FUNCTION same(int, text) RETURNS bool RETURN true;
        CREATE FUNCTION same(varchar, varchar) RETURNS bool RETURN true;
        CREATE OPERATOR = (leftarg = int, rightarg = text, function = same);
        CREATE OPERATOR = (leftarg = varchar, rightarg = varchar, function = same);
        CREATE FUNCTION as_number(bool) RETURNS numeric RETURN 1;
        CREATE CAST (bool AS numeric) WITH FUNCTION as_number AS IMPLICIT;
        CREATE FUNCTION as_text(uuid) RETURNS text RETURN 'mine';
        CREATE CAST (uuid AS text) WITH FUNCTION as_text;
        REVOKE EXECUTE ON FUNCTION md5(text) FROM PUBLIC;
        CREATE DOMAIN initcap AS text;
        CREATE SCHEMA extra;
        CREATE TABLE extra.things (v varchar, other int);
        CREATE TABLE extra.mood (i int);
        CREATE FUNCTION extra.floor(int) RETURNS text RETURN 'mine';
        """);
}
