using Ocs.Cells.Values;
using Ocs.Sql.Catalog;
using Ocs.Sql.Scalars;

namespace Ocs.Sql.Evaluation;

/// <summary>Turns values into integers with the same order. Most types need no sort for that.</summary>
internal static class Ranking
{
    public static ValueTask<long[]> RankAsync(Evaluator evaluator, Value[] values, SqlType type, Collation? collation) => type.Kind switch
    {
        TypeKind.Text or TypeKind.Varchar or TypeKind.Bpchar or TypeKind.Uuid => RankStringsAsync(evaluator, values, type, collation),
        TypeKind.Float4 or TypeKind.Float8 => new(Array.ConvertAll(values, ValueOrder.FloatRank)),
        TypeKind.Enum => new(Array.ConvertAll(values, value => value.IsNull ? 0L : ValueOrder.LabelIndex(type, value.Text))),
        TypeKind.Numeric => new(Mantissas(values) ?? Sort(values, type)),
        TypeKind.Interval or TypeKind.Unsupported => new(Sort(values, type)),
        _ => new(Array.ConvertAll(values, value => value.Integer)),
    };

    /// <summary>The numerics at their largest scale, if they all fit.</summary>
    private static long[]? Mantissas(Value[] values)
    {
        var scale = 0;
        foreach (var value in values)
            scale = value.IsNull ? scale : Math.Max(scale, value.As<Numeric>().Scale);
        var ranks = new long[values.Length];
        for (var row = 0; row < ranks.Length; row++)
        {
            if (values[row].IsNull)
                continue;
            if (!values[row].As<Numeric>().TryRescale(scale, out var mantissa) || mantissa != (long)mantissa)
                return null;
            ranks[row] = (long)mantissa;
        }
        return ranks;
    }

    private static long[] Sort(Value[] values, SqlType type)
    {
        var compare = ValueOrder.Comparison(type);
        int[] order = [.. Enumerable.Range(0, values.Length).Where(row => !values[row].IsNull)];
        Array.Sort(order, (a, b) => compare(values[a], values[b]));
        var ranks = new long[values.Length];
        for (var at = 1; at < order.Length; at++)
            ranks[order[at]] = compare(values[order[at - 1]], values[order[at]]) == 0 ? ranks[order[at - 1]] : at;
        return ranks;
    }

    private static async ValueTask<long[]> RankStringsAsync(Evaluator evaluator, Value[] values, SqlType type, Collation? collation)
    {
        var ranks = new long[values.Length];
        var codes = new Dictionary<string, int>();
        for (var row = 0; row < ranks.Length; row++)
        {
            if (values[row].IsNull)
                continue;
            var text = ValueOrder.Canonical(type, values[row]).Text;
            if (!codes.TryGetValue(text, out var code))
                codes.Add(text, code = codes.Count);
            ranks[row] = code;
        }
        if (codes.Count < 2)
            return ranks;
        var texts = new string[codes.Count];
        foreach (var (text, code) in codes)
            texts[code] = text;
        var byCode = type.Kind == TypeKind.Uuid || collation is { IsBytewise: true }
            ? RankBytewise(texts)
            : await evaluator.Cache.RankAsync(texts, collation ?? throw new RelayException("it orders strings that have no collation"), evaluator.Cancel);
        for (var row = 0; row < ranks.Length; row++)
            ranks[row] = byCode[ranks[row]];
        return ranks;
    }

    private static int[] RankBytewise(string[] texts)
    {
        int[] order = [.. Enumerable.Range(0, texts.Length)];
        Array.Sort(order, (a, b) => CodePoints.Compare(texts[a], texts[b]));
        var ranks = new int[order.Length];
        for (var at = 0; at < order.Length; at++)
            ranks[order[at]] = at;
        return ranks;
    }
}
