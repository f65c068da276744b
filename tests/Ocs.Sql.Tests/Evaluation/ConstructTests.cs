using Ocs.Cells.Values;
using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;
using Ocs.Sql.Tests.Scalars;
using static Ocs.Sql.Expressions.ConstructKind;
using static Ocs.Sql.Tests.Evaluation.Trees;

namespace Ocs.Sql.Tests.Evaluation;

public class ConstructTests
{
    private readonly Samples _samples = new(23);
    private readonly CountingWarehouse _warehouse = new();

    [Fact]
    public async Task Logic_has_three_values()
    {
        var type = SqlType.Bool;
        var (a, b, c) = (Column(0, type), Column(1, type), Column(2, type));
        Value[] truths = [Value.Null, Value.Of(false), Value.Of(true)];
        Value[][] columns =
            [.. Enumerable.Range(0, 3).Select(at => Enumerable.Range(0, 27).Select(row => truths[row / (int)Math.Pow(3, at) % 3]).ToArray())];
        await CheckAsync("a AND b AND c", Build(And, type, a, b, c), type, columns);
        await CheckAsync("a OR b OR c", Build(Or, type, a, b, c), type, columns);
        await CheckAsync("NOT a", Build(ConstructKind.Not, type, a), type, columns);
        await CheckAsync("a IS TRUE", Build(IsTrue, type, a), type, columns);
        await CheckAsync("a IS NOT TRUE", Build(IsNotTrue, type, a), type, columns);
        await CheckAsync("a IS FALSE", Build(IsFalse, type, a), type, columns);
        await CheckAsync("a IS NOT FALSE", Build(IsNotFalse, type, a), type, columns);
    }

    [Fact]
    public async Task Constructs_agree_with_PostgreSQL_on_every_type()
    {
        foreach (var type in Samples.Types)
        {
            var (a, b, c) = (Column(0, type), Column(1, type), Column(2, type));
            Value[] pool = [.. _samples.Column(type, 12), Value.Null];
            pool = [.. pool, .. pool.Select(value => Sql.Scalars.ValueOrder.Canonical(type, value))];
            Value[][] columns = [.. Enumerable.Range(0, 3).Select(_ => Enumerable.Range(0, 120).Select(_ => _samples.Pick(pool)).ToArray())];
            await CheckAsync("a IS NULL", Build(IsNull, SqlType.Bool, a), type, columns);
            await CheckAsync("a IS NOT NULL", Build(IsNotNull, SqlType.Bool, a), type, columns);
            await CheckAsync("coalesce(a, b, c)", Build(Coalesce, type, a, b, c), type, columns);
            await CheckAsync("greatest(a, b, c)", Build(Greatest, type, a, b, c), type, columns);
            await CheckAsync("least(a, b, c)", Build(Least, type, a, b, c), type, columns);
            await CheckAsync("nullif(a, b)", Build(NullIf, type, Operator(a, "=", b)), type, columns);
            await CheckAsync("a IS DISTINCT FROM b", Build(IsDistinct, SqlType.Bool, Operator(a, "=", b)), type, columns);
            await CheckAsync("a IN (b, c)", Build(In, SqlType.Bool, a, b, c), type, columns);
            await CheckAsync("a IN (b, NULL)", Build(In, SqlType.Bool, a, b, Of(Value.Null, type)), type, columns);
            var branches = Build(Case, type, Operator(a, "<", b), c, Operator(b, "<", c), Build(Coalesce, type, a, b), b);
            await CheckAsync("(CASE WHEN a < b THEN c WHEN b < c THEN coalesce(a, b) ELSE b END)", branches, type, columns);
        }
    }

    [Fact]
    public async Task Only_the_rows_that_reach_a_branch_can_fail_in_it()
    {
        var type = SqlType.Int4;
        var (a, b) = (Column(0, type), Column(1, type));
        Value[][] columns = [_samples.Column(type, 300), _samples.Column(type, 300)];
        var quotient = Operator(a, "/", b, type);
        await CheckAsync("(CASE WHEN b = 0 THEN 7 ELSE a / b END)", Build(Case, type, Operator(b, "=", Of(0)), Of(7), quotient), type, columns);
        await CheckAsync("coalesce(b, a / b)", Build(Coalesce, type, b, quotient), type, columns);
    }

    [Fact]
    public async Task A_guard_in_an_AND_does_not_hide_an_error()
    {
        var a = Column(0, SqlType.Int4);
        var guarded = Build(And, SqlType.Bool, Operator(a, "<>", Of(0)), Operator(Operator(Of(1), "/", a, SqlType.Int4), "=", Of(1)));
        await Assert.ThrowsAsync<RelayException>(async () => await _warehouse.NewEvaluator().EvaluateAsync(guarded, [[Value.Of(0)]], 1));
    }

    [Fact]
    public async Task Branches_under_different_collations_can_meet()
    {
        var type = SqlType.Text;
        var (a, b) = (Column(0, type), Column(1, type));
        var bytewise = new Construct(Collate, type, [a]) { Collation = Oracle.C };
        var expression = Build(Case, type, Operator(bytewise, "<", b), Function("upper", type, bytewise), Function("upper", type, b));
        const string Sql = """(CASE WHEN a COLLATE "C" < b THEN upper(a COLLATE "C") ELSE upper(b) END)""";
        await CheckAsync(Sql, expression, type, [_samples.Column(type, 200), _samples.Column(type, 200)]);
    }

    [Fact]
    public async Task A_long_list_matches_equal_values_of_any_scale()
    {
        var type = SqlType.Numeric;
        var list = Enumerable.Range(0, 3000).Select(number => $"{5 * number}.000").ToList();
        var expression = await _warehouse.NewEvaluator().FoldAsync(Build(In, SqlType.Bool, [Column(0, type), .. list.Select(text => Literal(text, type))]));
        await CheckAsync($"a IN ({string.Join(", ", list)})", expression, type, [_samples.Column(type, 300)]);
    }

    [Fact]
    public async Task A_tree_too_deep_for_the_stack_is_relayed()
    {
        var deep = Enumerable.Range(0, 50_000).Aggregate<int, Expr>(Column(0, SqlType.Bool), (inner, _) => Build(ConstructKind.Not, SqlType.Bool, inner));
        await Assert.ThrowsAsync<RelayException>(async () => await _warehouse.NewEvaluator().EvaluateAsync(deep, [[Value.Null]], 1));
        await Assert.ThrowsAsync<RelayException>(async () => await _warehouse.NewEvaluator().FoldAsync(deep));
    }

    /// <summary>The evaluator, and the SQL that is written for the whole tree, must both agree with <paramref name="sql"/>.</summary>
    private async Task CheckAsync(string sql, Expr expression, SqlType type, Value[][] columns)
    {
        var types = Array.ConvertAll(columns, _ => type);
        var expected = Oracle.Evaluate(sql, expression.Type, types, columns, Oracle.Utc, Oracle.English);
        await Oracle.CheckAsync(sql, expression, types, columns, expected, _warehouse.NewEvaluator());

        int[] good = [.. Enumerable.Range(0, expected.Count).Where(row => expected[row] != Outcome.Error)];
        Value[][] slots = [.. columns.Select(column => Array.ConvertAll(good, row => column[row]))];
        var written = await _warehouse.EvaluateAsync(expression, slots, good.Length, Oracle.Abroad, default);
        Assert.Equal(good.Select(row => expected[row].Binary), written.Select(value => value.IsNull ? null : Oracle.Hex(expression.Type, value)));
    }
}
