using Xunit.Abstractions;

namespace Ocs.Sql.Tests.Binding;

[Collection(nameof(Shop))]
public sealed class RandomStatementTests(Shop shop, ITestOutputHelper output)
{
    private const int Count = 1500;

    [Fact]
    public void Random_statements_bind_as_PostgreSQL_reads_them_and_few_valid_ones_are_relayed()
    {
        var random = new RandomSql(seed: 1);
        var valid = Enumerable.Range(0, Count).Select(_ => random.Next()).Select(sql => (Sql: sql, Outcome: shop.Compare(sql)))
            .Where(trial => trial.Outcome.Error is null).ToList();
        var relayed = valid.FindAll(trial => trial.Outcome.Reason is not null);
        foreach (var trial in relayed)
            output.WriteLine($"{trial.Outcome.Reason}: {trial.Sql}");
        Assert.InRange(valid.Count, Count / 3, Count);
        Assert.InRange(relayed.Count, 0, valid.Count / 20);
    }

    [Fact]
    public void Every_listed_function_and_operator_resolves_as_in_PostgreSQL()
    {
        var random = new RandomSql(seed: 3);
        var calls = Enumerable.Range(0, 4 * Count).Select(_ => random.Call());
        var valid = calls.Select(sql => (Sql: sql, Outcome: shop.Compare(sql))).Where(trial => trial.Outcome.Error is null).ToList();
        Assert.InRange(valid.Count, Count / 4, 4 * Count);
        Assert.DoesNotContain(valid, trial => trial.Outcome.Reason?.Contains("does not exist", StringComparison.Ordinal) == true);
    }

    [Fact]
    public void Mangled_statements_bind_only_if_PostgreSQL_reads_them_the_same_way()
    {
        var random = new RandomSql(seed: 2);
        var outcomes = Enumerable.Range(0, Count).Select(_ => shop.Compare(random.Mangle(random.Next()))).ToList();
        Assert.Contains((null, null), outcomes);
    }
}
