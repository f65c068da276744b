using Npgsql;
using Ocs.Sql.Binding;
using Ocs.Sql.Catalog;
using Ocs.Sql.Syntax;
using Ocs.Testing;
using Ocs.Warehouses.Postgres.Catalog;

namespace Ocs.Sql.Tests.Binding;

/// <summary>A database, OCS's view of its catalog, and a session in it that says what is right.</summary>
public class Warehouse : IDisposable
{
    private readonly RawSession _session;

    internal Warehouse(string setUp, string sample = null)
    {
        Database = Postgres.Shared.CreateDatabase(sample);
        Postgres.Shared.Execute(Database, setUp);
        using var connection = new NpgsqlConnection(Postgres.Shared.ConnectionString(Database));
        connection.Open();
        var definitions = DefinitionsReader.ReadAsync(connection, default).GetAwaiter().GetResult();
        using var command = new NpgsqlCommand("SELECT array_agg(relname::text) FROM pg_class WHERE oid >= 16384 OR relname = 'pg_class'", connection);
        var tables = TableReader.ReadAsync(connection, definitions, (string[])command.ExecuteScalar(), new(), default).GetAwaiter().GetResult();
        Scope = new(definitions, Database, ["pg_catalog", "public"],
            name => [.. tables.Where(table => table.Name == name)], _ => true, new HashSet<string>());
        _session = new(Database);
    }

    public string Database { get; }

    public BindScope Scope { get; private set; }

    public void SetSearchPath(params string[] schemas)
    {
        Assert.Null(_session.Query($"SET search_path = {string.Join(", ", schemas)}").Error);
        Scope = Scope with { SearchPath = schemas.Contains("pg_catalog") ? schemas : ["pg_catalog", .. schemas] };
    }

    public BoundStatement Bind(string sql, params uint[] types) => Binder.Bind(SqlParser.Parse(sql), Scope, types);

    public Table Table(string name) => Scope.TablesNamed(name).Single(table => table.Schema == "public");

    /// <summary>Binds a statement and asserts that PostgreSQL describes it the same way and, unless it has parameters, returns the same rows.</summary>
    /// <returns>Why it was relayed, if it was, and PostgreSQL's error, if any.</returns>
    public (string Reason, string Error) Compare(string sql, params uint[] types)
    {
        var described = _session.Describe(sql, types);
        BoundStatement bound;
        try
        {
            bound = Bind(sql, types);
        }
        catch (RelayException relay)
        {
            return (relay.Message, described.Error);
        }

        // A bad literal binds, and is relayed when it is folded.
        if (described.ErrorCode?.StartsWith("22", StringComparison.Ordinal) == true)
        {
            Assert.True(bound.ParameterTypes.Count > 0 || HasInput(bound), $"{sql}\nbound, but: {described.Error}");
            return (null, described.Error);
        }
        Assert.True(described.Error is null, $"{sql}\nbound, but: {described.Error}");
        var description = string.Concat(bound.ParameterTypes.Select(type => $"${type.Oid}")) + string.Concat(bound.Columns.Select(column =>
            RawSession.SpellColumn(column.Name, column.TableOid, column.ColumnNumber, column.Type.Oid, column.Type.Length, column.Modifier)));
        Assert.True(described.Text == description, $"{sql}\nexpected {described.Text}\nactual   {description}");
        if (bound.ParameterTypes.Count == 0 && _session.Query(sql) is { Error: null } expected)
        {
            var text = BoundText.Of(bound.Query);
            var actual = _session.Query(text);
            Assert.True(expected == actual, $"{sql}\nbound as {text}\nexpected {expected}\nactual   {actual}");
        }
        return (null, null);
    }

    public void AssertBinds(string sql, params uint[] types) => Assert.Equal((null, null), Compare(sql, types));

    public void Dispose()
    {
        _session.Dispose();
        GC.SuppressFinalize(this);
    }

    private static bool HasInput(BoundStatement bound) => BoundText.Of(bound.Query).Contains("'::\"pg_catalog\".\"text\")", StringComparison.Ordinal);
}

/// <summary>The shop sample with few sales, and a table with a column of every kind.</summary>
public sealed class Shop() : Warehouse(SetUp, "shop")
{
    private const string SetUp = """
        CREATE TEMP TABLE few AS SELECT * FROM sales WHERE id <= 60;
        TRUNCATE sales;
        INSERT INTO sales SELECT * FROM few;
        CREATE DOMAIN price AS numeric(8,2);
        CREATE DOMAIN label AS varchar(12);
        CREATE DOMAIN grade AS tier;
        CREATE COLLATION caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
        CREATE TABLE kinds (
          id int PRIMARY KEY, b bool, i2 int2, i4 int4, i8 int8, f4 float4, f8 float8, n numeric, n2 numeric(8,2), t text, v varchar(12), c char(4),
          icu text COLLATE "en-x-icu", posix text COLLATE "C", d date, tm time, ts timestamp(3), tz timestamptz, iv interval, u uuid, e tier,
          dn price, dv label, de grade, j jsonb, loose text COLLATE caseless, "time" int, "Mixed Case" int, "ÉTÉ" int);
        INSERT INTO kinds VALUES
          (1, true, 2, 3, 4, 1.1, 2.5, 1.500, 7.25, 'a ', 'B', 'a', 'é', 'Z', '2024-02-29', '10:30', '2024-02-29 00:00',
              '2023-12-31 23:30+00', '1 day 2 hours',
           '00000000-0000-0000-0000-000000000001', 'value', 1.5, 'a', 'premium'),
          (2, false, -1, 16777217, 1, 16777216, -0.5, 2, -3, 'B', 'a ', 'B', 'a', 'a', '2023-01-01', '00:00', '2024-03-01 12:00:00.5',
              '2024-02-29 00:00+00',
           '-1 month', '00000000-0000-0000-0000-000000000002', 'premium', 2, 'b', 'value');
        INSERT INTO kinds (id) VALUES (3);
        CREATE TABLE others (id int8, n2 numeric(10,2), v text, c char(4), dn numeric(8,2));
        INSERT INTO others VALUES (1, 7.25, 'B', 'a', 1.5), (9, 1, 'x', 'y', 2);
        ANALYZE sales, kinds, others;
        """;
}

[CollectionDefinition(nameof(Shop))]
public sealed class SharedShop : ICollectionFixture<Shop>;
