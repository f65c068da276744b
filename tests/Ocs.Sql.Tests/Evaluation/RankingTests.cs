using Ocs.Cells.Values;
using Ocs.Sql.Catalog;
using Ocs.Sql.Scalars;
using Ocs.Sql.Tests.Scalars;

namespace Ocs.Sql.Tests.Evaluation;

public class RankingTests
{
    private readonly Samples _samples = new(24);
    private readonly CountingWarehouse _warehouse = new();

    [Fact]
    public async Task Every_type_ranks_and_groups_as_in_PostgreSQL_without_asking()
    {
        foreach (var type in Samples.Types)
            await CheckAsync(type, _samples.Column(type, 1000), type.IsString ? Oracle.C : null);
        Value[] amounts = [.. Enumerable.Range(-200, 400).Select(number => Value.OfObject(Numeric.FromScaled(5 * number, number & 3))), Value.Null];
        await CheckAsync(SqlType.Numeric, amounts, null);
        Assert.Equal(0, _warehouse.Calls);
    }

    [Theory]
    [InlineData("default")]
    [InlineData("en-x-icu")]
    [InlineData("sv-x-icu")]
    public async Task Strings_rank_in_the_order_of_their_collation(string name)
    {
        foreach (var type in Samples.Types.Where(type => type.IsString))
            await CheckAsync(type, _samples.Column(type, 500), Oracle.CollationNamed(name));
    }

    private async Task CheckAsync(SqlType type, Value[] values, Collation collation)
    {
        var key = $"v::{Oracle.Spell(type)}" + (collation is null ? "" : $" COLLATE \"{collation.Name}\"");
        var expected = Oracle.Query(
            $"SELECT dense_rank() OVER (ORDER BY {key}) - 1 FROM unnest(@p0) WITH ORDINALITY t(v, n) WHERE v IS NOT NULL ORDER BY n",
            reader => (int)reader.GetInt64(0),
            [Array.ConvertAll(values, value => Oracle.Spell(type, value))]);

        var ranks = (await _warehouse.NewEvaluator().RankAsync(values, type, collation)).Where((_, row) => !values[row].IsNull).ToList();

        var distinct = ranks.Distinct().Order().ToList();
        Assert.Equal(expected, ranks.Select(rank => distinct.BinarySearch(rank)));
        var keys = values.Where(value => !value.IsNull).Select(value => ValueOrder.Canonical(type, value)).ToList();
        Assert.Equal(expected.Select(rank => expected.IndexOf(rank)), keys.Select(canonical => keys.IndexOf(canonical)));
        Assert.True(!ValueOrder.EqualMeansIdentical(type) || keys.SequenceEqual(values.Where(value => !value.IsNull)));
    }
}
