using Ocs.Sql.Binding;
using Ocs.Sql.Evaluation;

namespace Ocs.Sql.Execution;

/// <summary>Rows' places under ORDER BY. Rows that tie keep the order that they came in.</summary>
internal readonly struct RowOrder(Int128[][] keys) : IComparer<int>
{
    public static async ValueTask<RowOrder> OfAsync(IReadOnlyList<SortKey> order, Rows rows, Evaluator evaluator)
    {
        var keys = new Int128[order.Count][];
        for (var i = 0; i < keys.Length; i++)
            keys[i] = await RankAsync(order[i], await evaluator.EvaluateAsync(order[i].Value, rows), evaluator);
        return new(keys);
    }

    /// <summary>A rank takes all 64 bits, so the place of NULL goes above it.</summary>
    public static async ValueTask<Int128[]> RankAsync(SortKey key, Cells.Values.Value[] values, Evaluator evaluator)
    {
        var ranks = await evaluator.RankAsync(values, key.Value.Type, key.Value.Collation);
        var places = new Int128[values.Length];
        for (var row = 0; row < places.Length; row++)
            places[row] = values[row].IsNull ? (key.NullsFirst ? Int128.MinValue : Int128.MaxValue) : key.IsDescending ? ~ranks[row] : ranks[row];
        return places;
    }

    public bool Ties(int x, int y) => CompareKeys(x, y) == 0;

    public int Compare(int x, int y) => CompareKeys(x, y) is not 0 and var order ? order : x - y;

    private int CompareKeys(int x, int y)
    {
        foreach (var key in keys)
        {
            if (key[x] != key[y])
                return key[x] < key[y] ? -1 : 1;
        }

        return 0;
    }
}
