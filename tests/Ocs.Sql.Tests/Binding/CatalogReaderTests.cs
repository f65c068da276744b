using Npgsql;
using Ocs.Sql.Catalog;
using Ocs.Testing;
using Ocs.Warehouses.Postgres.Catalog;

namespace Ocs.Sql.Tests.Binding;

/// <summary>Each test has a schema of its own, and reads it as a role with no grants that gives up on any lock.</summary>
public sealed class CatalogReaderTests : IDisposable
{
    private static readonly Lazy<string> Database = new(() =>
    {
        var database = Postgres.Shared.CreateDatabase();
        Postgres.Shared.Execute(database, "CREATE ROLE catalog_reader LOGIN");
        return database;
    });

    private readonly string _schema = $"s{Guid.NewGuid():N}";
    private readonly NpgsqlConnection _owner = new(Postgres.Shared.ConnectionString(Database.Value));
    private readonly NpgsqlConnection _reader =
        new(Postgres.Shared.ConnectionString(Database.Value) + ";Username=catalog_reader;Options=-c search_path=pg_catalog -c lock_timeout=5s");

    public CatalogReaderTests()
    {
        _owner.Open();
        _reader.Open();
        Run($"CREATE SCHEMA {_schema}; SET search_path = {_schema}");
    }

    [Fact]
    public async Task A_partitioned_table_is_read_whole_while_it_is_locked()
    {
        Run("""
            CREATE TYPE mood AS ENUM ('sad', 'glad'); ALTER TYPE mood ADD VALUE 'calm' BEFORE 'glad';
            CREATE DOMAIN price AS numeric(8,2); CREATE DOMAIN cost AS price;
            CREATE TABLE d (id int PRIMARY KEY) PARTITION BY HASH (id); CREATE TABLE d0 PARTITION OF d FOR VALUES WITH (modulus 1, remainder 0);
            CREATE TABLE t (gone int, id int PRIMARY KEY, d int NOT NULL REFERENCES d, m mood, c cost, s varchar(5) COLLATE "C", row d)
                PARTITION BY LIST (id);
            ALTER TABLE t DROP gone;
            CREATE TABLE t1 PARTITION OF t DEFAULT PARTITION BY LIST (id); CREATE TABLE t2 PARTITION OF t1 DEFAULT;
            INSERT INTO d VALUES (1); INSERT INTO t SELECT generate_series(1, 50), 1;
            """);
        Run("SELECT pg_stat_force_next_flush()");
        Run("ANALYZE t");
        var before = Fingerprint();
        Run("BEGIN; LOCK t, d IN ACCESS EXCLUSIVE MODE");

        var (table, target) = (await Read("t"), await Read("d"));
        Assert.Equal(before, Fingerprint());
        Assert.Equal((null, true, 3, 50.0), (table.Obstacle, table.HasChildren, table.Members.Count, table.Rows));
        Assert.Equal(
            ["2 id Int4 -1 True", "3 d Int4 -1 True", "4 m Enum -1 False", "5 c Numeric 524294 False",
                "6 s Varchar 9 False", "7 row Unsupported -1 False"],
            table.Columns.Select(column => $"{column.Number} {column.Name} {column.Type.Kind} {column.Modifier} {column.NotNull}"));
        Assert.Equal(["sad", "calm", "glad"], table.Columns[2].Type.Labels);
        Assert.True(table.Columns[4].Collation.IsBytewise);
        Assert.Equal([2], table.PrimaryKey);
        Assert.Equal([(3, target.Oid, 1)], table.ForeignKeys.Select(Ends));
        Assert.Equal([(2, target.Oid, 1)], (await Read("t2")).ForeignKeys.Select(Ends));
    }

    [Theory]
    [InlineData("CREATE VIEW t AS SELECT 1", null)]
    [InlineData("CREATE VIEW t WITH (security_barrier = on) AS SELECT 1", "is a security barrier")]
    [InlineData("CREATE SEQUENCE t", "is a sequence")]
    [InlineData("CREATE TYPE t AS (a int)", "is not a table")]
    [InlineData("CREATE TABLE a (i int); CREATE INDEX t ON a (i)", "is an index")]
    [InlineData("CREATE TABLE t (); ALTER TABLE t ENABLE ROW LEVEL SECURITY", "has row-level security")]
    [InlineData("CREATE MATERIALIZED VIEW t AS SELECT 1 WITH NO DATA", "has not been populated")]
    [InlineData("CREATE MATERIALIZED VIEW t AS SELECT 1", null)]
    [InlineData("CREATE TABLE t (); CREATE TEMP TABLE t () INHERITS (t)", "has a temporary child")]
    [InlineData(
        "CREATE FOREIGN DATA WRAPPER w; CREATE SERVER s FOREIGN DATA WRAPPER w; CREATE TABLE t (); CREATE FOREIGN TABLE f () INHERITS (t) SERVER s",
        "has a foreign partition or child")]
    public async Task A_relation_that_cannot_be_cached_says_why(string setUp, string? expected)
    {
        Run(setUp);
        Assert.Equal(expected, (await Read("t")).Obstacle);
    }

    [Fact]
    public async Task A_partition_that_is_being_detached_is_an_obstacle()
    {
        Run("CREATE TABLE t (i int) PARTITION BY LIST (i); CREATE TABLE p PARTITION OF t FOR VALUES IN (1)");
        Run("BEGIN; SELECT FROM t");
        var detach = $"ALTER TABLE {_schema}.t DETACH PARTITION {_schema}.p CONCURRENTLY";
        using var detacher = new RawSession(Database.Value);
        detacher.Query("SET lock_timeout = 1");
        Assert.NotNull(detacher.Query(detach).Error);
        Assert.Contains("detached", (await Read("t")).Obstacle);
    }

    [Theory]
    [InlineData("CREATE UNIQUE INDEX ON t (s, i) INCLUDE (j)", "2,1")]
    [InlineData("CREATE INDEX ON t (i)", "")]
    [InlineData("CREATE UNIQUE INDEX ON t (i) WHERE j > 0", "")]
    [InlineData("CREATE UNIQUE INDEX ON t (i, lower(s))", "")]
    [InlineData("CREATE UNIQUE INDEX ON t (s text_pattern_ops)", "")]
    [InlineData("CREATE UNIQUE INDEX ON t (s COLLATE \"C\")", "")]
    [InlineData("ALTER TABLE t ADD PRIMARY KEY (i) DEFERRABLE", "")]
    [InlineData("ALTER TABLE t ADD PRIMARY KEY (i); CREATE TABLE child () INHERITS (t)", "")]
    public async Task Only_a_key_that_holds_for_every_row_is_unique(string setUp, string expected)
    {
        Run("CREATE TABLE t (i int, s varchar, j int);" + setUp);
        var table = await Read("t");
        Assert.Equal(expected, string.Join(' ', table.UniqueKeys.Select(key => string.Join(',', key))));
        Assert.Empty(table.PrimaryKey);
    }

    [Theory]
    [InlineData("", 1)]
    [InlineData(" NOT VALID", 0)]
    [InlineData(" DEFERRABLE", 0)]
    [InlineData("; ALTER TABLE t DISABLE TRIGGER ALL", 0)]
    [InlineData("; ALTER TABLE d0 DISABLE TRIGGER ALL", 0)]
    [InlineData("; CREATE TABLE child () INHERITS (t)", 0)]
    public async Task Only_a_foreign_key_that_holds_for_every_row_is_listed(string change, int expected)
    {
        Run($"""
            CREATE TABLE d (id int PRIMARY KEY) PARTITION BY LIST (id); CREATE TABLE d0 PARTITION OF d DEFAULT;
            CREATE TABLE t (d int); ALTER TABLE t ADD FOREIGN KEY (d) REFERENCES d{change}
            """);
        Assert.Equal(expected, (await Read("t")).ForeignKeys.Count);
    }

    [Fact]
    public async Task A_column_is_not_null_only_if_it_is_in_every_child()
    {
        Run("CREATE TABLE t (a int NOT NULL, b int NOT NULL); CREATE TABLE child () INHERITS (t); ALTER TABLE child ALTER b DROP NOT NULL");
        Assert.Equal([true, false], (await Read("t")).Columns.Select(column => column.NotNull));
    }

    [Theory]
    [InlineData("TRUNCATE p", true)]
    [InlineData("CREATE TABLE q PARTITION OF t FOR VALUES IN (2)", true)]
    [InlineData("ALTER TABLE t ALTER s TYPE varchar(9)", true)]
    [InlineData("ALTER TABLE t ALTER s TYPE varchar(5) COLLATE \"C\"", true)]
    [InlineData("ALTER TABLE t RENAME s TO r", true)]
    [InlineData("ALTER TABLE t ALTER s SET NOT NULL", true)]
    [InlineData("ALTER TABLE t ADD UNIQUE (i)", true)]
    [InlineData("ALTER TABLE t ENABLE ROW LEVEL SECURITY", true)]
    [InlineData("ALTER TYPE mood RENAME VALUE 'sad' TO 'blue'", true)]
    [InlineData("GRANT SELECT ON t TO PUBLIC", false)]
    [InlineData("INSERT INTO t VALUES (1); ANALYZE t; CREATE INDEX ON t (s)", false)]
    [InlineData("VACUUM t", false)]
    public async Task A_tables_definition_changes_only_with_what_a_scan_can_see(string change, bool expected)
    {
        Run("CREATE TYPE mood AS ENUM ('sad'); CREATE TABLE t (i int, s varchar(5), m mood) PARTITION BY LIST (i); CREATE TABLE p PARTITION OF t DEFAULT");
        var before = await Read("t");
        Run(change);
        Assert.Equal(expected, before.Definition != (await Read("t")).Definition);
    }

    [Fact]
    public async Task An_enum_that_changed_since_the_definitions_were_read_cannot_be_used()
    {
        Run("CREATE TYPE mood AS ENUM ('sad'); CREATE TABLE t (m mood)");
        var stale = await DefinitionsReader.ReadAsync(_reader, default);
        Run("ALTER TYPE mood ADD VALUE 'glad'");
        Assert.Equal(TypeKind.Unsupported, (await Read("t", stale)).Columns[0].Type.Kind);
    }

    [Theory]
    [InlineData("CREATE FUNCTION lower(int) RETURNS int RETURN 1", true)]
    [InlineData("CREATE OPERATOR = (leftarg = int, rightarg = int, function = int4ne)", true)]
    [InlineData("CREATE CAST (mood AS int) WITH INOUT", true)]
    [InlineData("ALTER TYPE mood RENAME VALUE 'sad' TO 'blue'", true)]
    [InlineData("ALTER TYPE mood RENAME TO temper", true)]
    [InlineData("CREATE DOMAIN d AS int", true)]
    [InlineData("CREATE COLLATION c FROM \"C\"", true)]
    [InlineData("REVOKE EXECUTE ON FUNCTION md5(text) FROM PUBLIC", true)]
    [InlineData("CREATE TABLE t (id serial PRIMARY KEY, s text); ANALYZE t", false)]
    [InlineData("CREATE TEMP TABLE t (s text); CREATE FUNCTION pg_temp.f() RETURNS int RETURN 1", false)]
    public void The_fingerprint_follows_definitions_and_not_tables(string change, bool expected)
    {
        Run("CREATE TYPE mood AS ENUM ('sad')");
        var before = Fingerprint();
        Run(change);
        Assert.Equal(expected, before != Fingerprint());
    }

    public void Dispose()
    {
        // Temporary objects go before the session does, so that the next test does not see them go.
        Run("ROLLBACK; DISCARD TEMP");
        _owner.Dispose();
        _reader.Dispose();
    }

    private static (int, uint, int) Ends(ForeignKey key) => (key.Columns.Single(), key.TargetOid, key.TargetColumns.Single());

    private void Run(string sql)
    {
        using var command = new NpgsqlCommand(sql, _owner);
        command.ExecuteNonQuery();
    }

    private string Fingerprint()
    {
        using var command = new NpgsqlCommand($"SELECT {DefinitionsReader.FingerprintSql}", _reader);
        return (string)command.ExecuteScalar();
    }

    private async Task<Table> Read(string name, Definitions definitions = null)
    {
        var tables = await TableReader.ReadAsync(_reader, definitions ?? await DefinitionsReader.ReadAsync(_reader, default), [name], new(), default);
        Assert.DoesNotContain(tables, table => table.Schema.StartsWith("pg_temp", StringComparison.Ordinal));
        return tables.Single(table => table.Schema == _schema);
    }
}
