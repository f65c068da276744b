using Ocs.Sql.Binding;
using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;
using Ocs.Sql.Syntax;

namespace Ocs.Sql.Tests.Binding;

[Collection(nameof(Shop))]
public sealed class BinderTests(Shop shop)
{
    public static TheoryData<string> Supported => Statements.Lines($"{Statements.Supported}\n{NestedStatements.Supported}");

    public static TheoryData<string> Invalid => Statements.Lines($"{Statements.Invalid}\n{NestedStatements.Invalid}");

    [Theory, MemberData(nameof(Supported))]
    public void A_supported_statement_has_the_description_and_rows_that_PostgreSQL_gives(string sql) => shop.AssertBinds(sql);

    [Theory, MemberData(nameof(Invalid))]
    public void A_statement_that_PostgreSQL_rejects_is_relayed(string sql)
    {
        var (reason, error) = shop.Compare(sql);
        Assert.NotNull(error);
        Assert.NotNull(reason);
    }

    [Theory]
    [InlineData("SELECT 1 FROM kinds FOR UPDATE", "locking")]
    [InlineData("SELECT 1 FROM generate_series(1, 2)", "functions")]
    [InlineData("SELECT 1 FROM ONLY sales", "ONLY")]
    [InlineData("SELECT 1 FROM payroll", "row-level security")]
    [InlineData("SELECT 1 FROM pg_class", "system catalog")]
    [InlineData("SELECT * FROM kinds", "jsonb")]
    [InlineData("loose", "collation")]
    [InlineData("t COLLATE caseless", "not deterministic")]
    [InlineData("icu < posix", "conflict")]
    [InlineData("i4 > ANY ('{1}')", "ANY")]
    [InlineData("(ARRAY[i4])[1]", "arrays")]
    [InlineData("SELECT 1 FROM kinds, LATERAL (SELECT i4) s", "lateral")]
    [InlineData("WITH RECURSIVE r AS (SELECT 1) SELECT * FROM r", "recursive")]
    [InlineData("(SELECT sum(i4) FROM stores LIMIT 1)", "outside WHERE")]
    [InlineData("SELECT j FROM (SELECT * FROM kinds) s", "jsonb")]
    [InlineData("percentile_cont(0.5) WITHIN GROUP (ORDER BY f8)", "ordered aggregates")]
    [InlineData("random()", "random()")]
    [InlineData("age(ts)", "clock")]
    [InlineData("d < 'Today'", "clock")]
    [InlineData("'now'::text::timestamp", "clock")]
    [InlineData("t::date", "clock")]
    [InlineData("repeat(t, 2)", "repeat()")]
    [InlineData("lpad(t, i4)", "padding")]
    [InlineData("table_to_xml('payroll', true, false, t)", "table_to_xml()")]
    [InlineData("1::price", "price")]
    [InlineData("i4 AS éééééééééééééééééééééééééééééééé", "63 bytes")]
    public void A_valid_statement_outside_the_subset_is_relayed_with_its_reason(string line, string expected)
    {
        var (reason, error) = shop.Compare(Statements.Complete(line));
        Assert.Null(error);
        Assert.Contains(expected, reason);
    }

    [Theory]
    [InlineData("c = $1, $2", 1043u, 20u)]
    [InlineData("d > $1, i4 = $2", 705u, 0u)]
    [InlineData("$1 IS NULL, $1::date, count($2) > 0", 1043u, 23u)]
    [InlineData("i4", 25u, 1700u)]
    public void Declared_parameter_types_take_part_in_resolution(string line, uint first, uint second) =>
        shop.AssertBinds(Statements.Complete(line) + " GROUP BY id", first, second);

    [Fact]
    public void A_parameter_declared_as_a_domain_or_an_unsupported_type_is_relayed()
    {
        var domain = shop.Table("kinds").Columns.Single(column => column.Name == "dn").DomainOid;
        Assert.All([domain, 3802u, uint.MaxValue], oid => Assert.Throws<RelayException>(() => shop.Bind("SELECT $1 FROM kinds", oid)));
    }

    [Fact]
    public void A_name_may_include_the_current_database() =>
        shop.AssertBinds($"SELECT {shop.Database}.public.kinds.i4 FROM {shop.Database}.public.kinds");

    [Fact]
    public void Reads_list_every_column_that_the_statement_names_for_each_table()
    {
        var reads = shop.Bind("SELECT count(*) FROM sales JOIN product_tags USING (product_id), stores, countries c WHERE gift ORDER BY max(c.name)")
            .Reads;
        Assert.Equal(
            ["sales: product_id gift", "product_tags: product_id", "stores: ", "countries: name"],
            reads.Select(read =>
                $"{read.Table.Name}: {string.Join(' ', read.Table.Columns.Where(c => read.Columns.Contains(c.Number)).Select(c => c.Name))}"));
    }

    [Fact]
    public void Columns_that_depend_on_a_grouped_primary_key_become_keys()
    {
        var query = shop.Bind("SELECT upper(name), count(tier) FROM products GROUP BY id").Query;
        Assert.Equal(["id", "name"], query.GroupBy.Cast<ColumnRef>().Select(key => key.Column.Name));
    }

    [Fact]
    public void Nested_conjunctions_and_between_are_one_flat_list()
    {
        var where = (Construct)shop.Bind("SELECT 1 FROM kinds WHERE b AND (i4 BETWEEN 1 AND 2 AND (i2 > 0 AND v IN ('a', 'b')))").Query.Where;
        Assert.Equal(5, where.Arguments.Count);
        Assert.All(((Construct)where.Arguments[4]).Arguments, member => Assert.Equal(SqlType.Text, member.Type));
    }

    [Theory]
    [InlineData("date_trunc('month', ts)", false)]
    [InlineData("date_trunc('month', tz)", true)]
    [InlineData("d::timestamp", false)]
    [InlineData("d::timestamptz", true)]
    [InlineData("d::text", true)]
    [InlineData("f8::text", true)]
    [InlineData("i4::text || n", false)]
    [InlineData("t || d", true)]
    [InlineData("concat(t, f8)", true)]
    [InlineData("ts AT TIME ZONE 'IST'", true)]
    [InlineData("d < tz", true)]
    [InlineData("to_char(n, 'L9')", true)]
    public void An_expression_says_whether_it_depends_on_settings(string line, bool expected) =>
        Assert.Equal(expected, shop.Bind(Statements.Complete(line)).Query.Outputs[0].Any(expr => expr is Call { Routine.UsesSettings: true }));

    [Fact]
    public void Temporary_names_and_forbidden_schemas_are_relayed()
    {
        var scope = shop.Scope with { TemporaryNames = new HashSet<string> { "sales", "tier", "text" }, MayUseSchema = schema => schema != "staging" };
        BoundStatement Bind(string sql) => Binder.Bind(SqlParser.Parse(sql), scope, []);
        Assert.All(
            ["SELECT 1 FROM sales", "SELECT 1 FROM staging.sales", "SELECT 'value'::tier FROM kinds", "SELECT i4::text FROM kinds"],
            sql => Assert.Throws<RelayException>(() => Bind(sql)));
        Assert.Equal("public", Bind("SELECT 1 FROM public.sales").Reads[0].Table.Schema);
    }

    [Fact]
    public void Built_expressions_equal_the_bound_ones()
    {
        var builder = new ExpressionBuilder(shop.Scope.Definitions);
        var bound = shop.Bind("SELECT d, v, icu, date_trunc('MONTH', d), date(date_trunc('year', d)), extract(year FROM d) * 2, v || icu FROM kinds")
            .Query.Outputs;
        Expr[] built =
        [
            builder.Function("date_trunc", builder.Text("month"), bound[0]),
            builder.Cast(builder.Function("date_trunc", builder.Text("year"), bound[0]), SqlType.Date),
            builder.Operator("*", builder.Function("extract", builder.Text("year"), bound[0]), new Constant(Cells.Values.Value.Of(2L), SqlType.Int4)),
            builder.Operator("||", bound[1], bound[2]),
        ];
        Assert.Equal(bound.Skip(3), built);
    }

    [Theory]
    [InlineData("(", "i4", ")")]
    [InlineData("abs(", "i4", ")")]
    [InlineData("", "c", " || v")]
    [InlineData("nullif(", "i2", ", 1.5)::int2")]
    [InlineData("CASE WHEN b THEN ", "i4", " END")]
    [InlineData("NOT ", "b", "")]
    public void The_deepest_statement_that_parses_binds_on_a_small_stack(string before, string core, string after)
    {
        string Nest(int depth) => Statements.Complete(string.Concat([.. Enumerable.Repeat(before, depth), core, .. Enumerable.Repeat(after, depth)]));
        var deepest = Enumerable.Range(1, SqlParser.MaxDepth + 1)
            .First(depth => Record.Exception(() => SqlParser.Parse(Nest(depth))) is RelayException) - 1;
        string key = null;
        var thread = new Thread(() => key = shop.Bind(Nest(deepest)).Query.Outputs[0].Replace(_ => null).Key, maxStackSize: 1024 * 1024);
        thread.Start();
        thread.Join();
        Assert.InRange(deepest, SqlParser.MaxDepth / 2 - 1, SqlParser.MaxDepth);
        Assert.Matches(@"r\d+\.", key);
    }

    [Fact]
    public void Long_lists_and_chains_are_flat()
    {
        var numbers = Enumerable.Range(0, 5000).ToList();
        var sql = $"SELECT 1 FROM kinds WHERE i4 IN ({string.Join(',', numbers)}) OR {string.Join(" OR ", numbers.Select(number => $"i8 = {number}"))}";
        var where = shop.Bind(sql).Query.Where;
        Assert.Equal((5001, 5001), (where.Arguments.Count, where.Arguments[0].Arguments.Count));
    }
}
