using Ocs.Cells.Values;
using Ocs.Sql.Catalog;
using Ocs.Sql.Evaluation;
using Ocs.Sql.Expressions;
using Ocs.Sql.Tests.Scalars;
using static Ocs.Sql.Tests.Evaluation.Trees;

namespace Ocs.Sql.Tests.Evaluation;

public class SemanticsCacheTests
{
    private readonly Call _reverse = Function("reverse", SqlType.Text, Column(0, SqlType.Text));
    private readonly CountingWarehouse _warehouse = new();

    [Fact]
    public async Task Only_new_distinct_tuples_are_asked_about()
    {
        var evaluator = _warehouse.NewEvaluator();
        await ReverseAsync(evaluator, [1, 2, 1, 2]);
        Assert.Equal((1, 2), (_warehouse.Calls, _warehouse.Values));
        await ReverseAsync(evaluator, [2, 3, 3]);
        Assert.Equal((2, 3), (_warehouse.Calls, _warehouse.Values));

        var again = evaluator.EvaluateAsync(_reverse, [[.. Texts([3, 1]), Value.Null]], 3);
        Assert.True(again.IsCompletedSuccessfully);
        Assert.Equal([Value.Of("3 txet"), Value.Of("1 txet"), Value.Null], await again);
    }

    [Fact]
    public async Task Only_the_values_that_local_code_declines_are_asked_about()
    {
        var lower = await _warehouse.NewEvaluator()
            .EvaluateAsync(Function("lower", SqlType.Text, Column(0, SqlType.Text)), [[Value.Of("AB"), Value.Of("ÅB")]], 2);
        Assert.Equal([Value.Of("ab"), Value.Of("åb")], lower);
        Assert.Equal(1, _warehouse.Values);
    }

    [Fact]
    public async Task Answers_are_shared_between_settings_only_where_they_do_not_depend_on_them()
    {
        var cache = new SemanticsCache(_warehouse, 1 << 20);
        var hour = Apply(new(RoutineForm.Function, "to_char", SqlType.Text) { UsesSettings = true }, Column(0, SqlType.TimestampTz), Of("HH24:MI"));
        foreach (var settings in new[] { Oracle.Utc, Oracle.Abroad, Oracle.Utc, Oracle.Abroad })
        {
            var evaluator = new Evaluator(cache, settings, default);
            await ReverseAsync(evaluator, [1]);
            var expected = Oracle.Evaluate("to_char(a, 'HH24:MI')", SqlType.Text, [SqlType.TimestampTz], [[Value.Of(0)]], settings)[0];
            Assert.Equal(expected.Text, (await evaluator.EvaluateAsync(hour, [[Value.Of(0)]], 1))[0].Text);
        }
        Assert.Equal(3, _warehouse.Calls);
    }

    [Fact]
    public async Task Collations_and_constants_do_not_share_answers()
    {
        var evaluator = _warehouse.NewEvaluator();
        Value[][] slots = [[Value.Of("ö"), Value.Of("a")]];
        foreach (var (name, bound) in new[] { ("en-x-icu", "z"), ("sv-x-icu", "z"), ("en-x-icu", "b") })
        {
            var collation = Oracle.CollationNamed(name);
            var less = new Call(new(RoutineForm.Operator, "<", SqlType.Bool), [Column(0, SqlType.Text), Of(bound)]) { InputCollation = collation };
            var expected = Oracle.Evaluate($"a < '{bound}'", SqlType.Bool, [SqlType.Text], slots, Oracle.Utc, collation);
            Assert.Equal(expected, await Oracle.EncodeAsync(SqlType.Bool, await evaluator.EvaluateAsync(less, slots, 2), evaluator));
        }
    }

    [Fact]
    public async Task A_routine_that_is_not_strict_is_asked_about_nulls()
    {
        SqlType[] types = [SqlType.Text, SqlType.Bool, Oracle.Mood];
        var samples = new Samples(25);
        Value[][] columns = [.. types.Select(type => samples.Column(type, 200))];
        var concat = Apply(new(RoutineForm.Function, "concat", SqlType.Text) { IsStrict = false }, [.. types.Select((type, at) => Column(at, type))]);
        var expected = Oracle.Evaluate("concat(a, b, c)", SqlType.Text, types, columns, Oracle.Utc);
        await Oracle.CheckAsync("concat(a, b, c)", concat, types, columns, expected, _warehouse.NewEvaluator());
    }

    [Fact]
    public async Task Strings_that_were_ranked_apart_come_to_share_one_order()
    {
        var evaluator = _warehouse.NewEvaluator();
        await evaluator.RankAsync(Texts([1, 4]), SqlType.Text, Oracle.English);
        await evaluator.RankAsync(Texts([2, 3]), SqlType.Text, Oracle.English);
        var ranks = await evaluator.RankAsync(Texts([1, 2, 3, 4]), SqlType.Text, Oracle.English);
        Assert.Equal(ranks.Distinct().Order(), ranks);
        Assert.Equal(2, _warehouse.Calls);
    }

    [Fact]
    public async Task The_least_recently_used_map_goes_first()
    {
        var evaluator = new Evaluator(new SemanticsCache(_warehouse, 5000), Oracle.Utc, default);
        for (var count = 0; count < 20; count++)
        {
            await ReverseAsync(evaluator, [1]);
            await evaluator.EvaluateAsync(Function("repeat", SqlType.Text, Column(0, SqlType.Text), Of(count)), [Texts([1])], 1);
        }
        Assert.Equal(21, _warehouse.Calls);
        await evaluator.EvaluateAsync(Function("repeat", SqlType.Text, Column(0, SqlType.Text), Of(0)), [Texts([1])], 1);
        Assert.Equal(22, _warehouse.Calls);
    }

    [Fact]
    public async Task Concurrent_queries_get_their_answers_and_the_bound_holds()
    {
        var cache = new SemanticsCache(_warehouse, 20_000);
        await Task.WhenAll(Enumerable.Range(0, 6).Select(seed => Task.Run(async () =>
        {
            var (random, evaluator) = (new Random(seed), new Evaluator(cache, Oracle.Utc, default));
            for (var round = 0; round < 25; round++)
            {
                int[] numbers = [.. Enumerable.Range(random.Next(100, 400), random.Next(2, 60))];
                await ReverseAsync(evaluator, numbers);
                var ranks = await evaluator.RankAsync(Texts(numbers), SqlType.Text, Oracle.English);
                Assert.Equal(ranks.Distinct().Order(), ranks);
                Assert.InRange(cache.Bytes, 0, 20_000);
            }
        })));
        Assert.NotEqual(0, cache.Bytes);
        cache.Clear();
        Assert.Equal(0, cache.Bytes);
    }

    [Fact]
    public async Task An_answer_too_large_to_keep_still_serves_its_query()
    {
        var cache = new SemanticsCache(_warehouse, 1000);
        var evaluator = new Evaluator(cache, Oracle.Utc, default);
        int[] numbers = [.. Enumerable.Range(10_000, 9000)];
        await ReverseAsync(evaluator, numbers);
        var ranks = await evaluator.RankAsync(Texts(numbers), SqlType.Text, Oracle.English);
        Assert.Equal(ranks.Distinct().Order(), ranks);
        Assert.Equal(0, cache.Bytes);
    }

    [Fact]
    public async Task Too_many_tuples_are_relayed_without_asking()
    {
        var evaluator = _warehouse.NewEvaluator();
        var texts = Texts(Enumerable.Range(0, SemanticsCache.MaxTuples + 1));
        await Assert.ThrowsAsync<RelayException>(async () => await evaluator.EvaluateAsync(_reverse, [texts], texts.Length));
        await Assert.ThrowsAsync<RelayException>(async () => await evaluator.RankAsync(texts, SqlType.Text, Oracle.English));
        Assert.Equal(0, _warehouse.Calls);
    }

    private async Task ReverseAsync(Evaluator evaluator, int[] numbers)
    {
        var texts = Texts(numbers);
        Assert.Equal(texts.Select(text => Value.Of(string.Concat(text.Text.Reverse()))), await evaluator.EvaluateAsync(_reverse, [texts], texts.Length));
    }
}
