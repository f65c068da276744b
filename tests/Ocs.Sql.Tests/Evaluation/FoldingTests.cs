using Ocs.Cells.Values;
using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;
using Ocs.Sql.Tests.Scalars;
using static Ocs.Sql.Tests.Evaluation.Trees;

namespace Ocs.Sql.Tests.Evaluation;

public class FoldingTests
{
    private readonly CountingWarehouse _warehouse = new();

    [Fact]
    public async Task Constant_subtrees_become_constants_and_the_rest_stays()
    {
        var (column, parameter, type) = (Column(0, SqlType.Int4), new Parameter(0, SqlType.Int4), SqlType.Int4);
        Expr Tree(Expr three) => Build(
            ConstructKind.Coalesce, type, Operator(column, "*", three, type), Operator(parameter, "+", three, type),
            new Aggregate(AggregateKind.Max, false, type, [three]), Build(ConstructKind.NullIf, type, Operator(column, "=", three)));

        var folding = _warehouse.NewEvaluator().FoldAsync(
            Tree(Build(ConstructKind.NullIf, type, Operator(Operator(Of(1), "+", Literal("2", type), type), "=", Of(4)))));

        Assert.True(folding.IsCompletedSuccessfully);
        Assert.Equal(Tree(Of(3)), await folding);
    }

    [Fact]
    public async Task A_folded_constant_keeps_its_modifier_and_collation()
    {
        var cast = new Call(new(RoutineForm.Cast, "varchar", SqlType.Varchar) { Modifier = 6 }, [Of("abc")]) { Modifier = 6, Collation = Oracle.C };
        var folded = Assert.IsType<Constant>(await _warehouse.NewEvaluator().FoldAsync(cast));
        Assert.Equal(("ab", 6, Oracle.C), (folded.Value.Text, folded.Modifier, folded.Collation));
    }

    [Fact]
    public async Task An_error_in_a_branch_that_is_never_taken_relays()
    {
        var expression = Build(ConstructKind.Coalesce, SqlType.Int4, Of(1), Operator(Of(1), "/", Of(0), SqlType.Int4));
        await Assert.ThrowsAsync<RelayException>(async () => await _warehouse.NewEvaluator().FoldAsync(expression));
    }

    [Fact]
    public async Task A_list_of_literals_that_need_the_warehouse_asks_it_once()
    {
        var type = SqlType.TimestampTz;
        Value[] texts = [.. Enumerable.Range(1, 28).Select(day => Value.Of($"{day}/3/2024 02:30"))];
        var list = Build(ConstructKind.In, SqlType.Bool, [Column(0, type), .. texts.Select(text => Literal(text.Text, type))]);

        var folded = await _warehouse.NewEvaluator(Oracle.Abroad).FoldAsync(list);

        var expected = Oracle.Evaluate("a::timestamptz", type, [SqlType.Text], [texts], Oracle.Abroad);
        Assert.Equal(expected.Select(outcome => outcome.Binary), folded.Find<Constant>().Select(constant => Oracle.Hex(type, constant.Value)));
        Assert.Equal(1, _warehouse.Calls);
    }

    [Theory]
    [InlineData("now", "timestamptz")]
    [InlineData("  NoW ", "timestamp")]
    [InlineData("now()", "time")]
    [InlineData("today", "date")]
    [InlineData("10:00 Tomorrow", "timestamp")]
    [InlineData("yesterday allballs", "timestamptz")]
    public async Task What_depends_on_the_clock_is_relayed_without_asking(string text, string typeName)
    {
        var type = SqlType.BuiltIns.Single(candidate => candidate.Name == typeName);
        var evaluator = _warehouse.NewEvaluator();
        var cast = Apply(new(RoutineForm.Cast, type.Name, type), Column(0, SqlType.Varchar));
        await Assert.ThrowsAsync<RelayException>(async () => await evaluator.FoldAsync(Literal(text, type)));
        await Assert.ThrowsAsync<RelayException>(async () => await evaluator.EvaluateAsync(cast, [[Value.Of(text)]], 1));
        Assert.Equal(0, _warehouse.Calls);
    }

    [Fact]
    public async Task Input_knows_the_modifier_while_it_reads()
    {
        var evaluator = _warehouse.NewEvaluator();
        var modifier = Oracle.Query<int>("SELECT intervaltypmodin('{8}')")[0];
        var day = (Constant)await evaluator.FoldAsync(Apply(Routine.Input(SqlType.Interval) with { Modifier = modifier }, Of("90")));
        Assert.Equal(Convert.ToHexString(Oracle.Query<byte[]>("SELECT interval_send(interval '90' day)")[0]), Oracle.Hex(SqlType.Interval, day.Value));
        await Assert.ThrowsAsync<RelayException>(
            async () => await evaluator.FoldAsync(Apply(Routine.Input(SqlType.Varchar) with { Modifier = 6 }, Of("abc"))));
    }
}
