using Ocs.Cells.Values;
using Ocs.Sql.Binding;
using Ocs.Sql.Evaluation;
using Ocs.Sql.Expressions;

namespace Ocs.Sql.Execution;

/// <summary>A hash join of rows that are in memory. With no equality, every pair matches.</summary>
/// <param name="reserve">Is told the number of values before they are made, and may refuse.</param>
internal sealed class Joiner(Rows left, Rows right, Evaluator evaluator, Action<long> reserve)
{
    /// <param name="keys">Each side is over its own rows.</param>
    /// <param name="rest">Over the left columns, then the right ones.</param>
    public async ValueTask<Rows> RunAsync(JoinKind kind, IReadOnlyList<Equality> keys, Expr? rest)
    {
        var index = (await KeysAsync(right, keys, key => key.Right)).ToLookup(row => row.Key, row => row.Row);
        var probes = await KeysAsync(left, keys, key => key.Left);
        reserve(probes.Sum(probe => (long)index[probe.Key].Count()) * (left.Columns.Count + right.Columns.Count + 1));
        List<(int Left, int Right)> pairs = [.. probes.SelectMany(probe => index[probe.Key], (probe, match) => (probe.Row, match))];
        if (rest is not null)
        {
            var passes = await evaluator.EvaluateAsync(rest, Pick(pairs));
            pairs = [.. pairs.Where((_, pair) => passes[pair].IsTrue)];
        }

        if (kind == JoinKind.Inner)
            return Pick(pairs);
        var unmatched = Enumerable.Range(0, left.Count).Except(pairs.Select(pair => pair.Left)).Select(row => (Left: row, Right: -1));
        var unwanted = kind == JoinKind.Full ? Enumerable.Range(0, right.Count).Except(pairs.Select(pair => pair.Right)).Select(row => (-1, row)) : [];
        return Pick([.. pairs.Concat(unmatched).OrderBy(pair => pair.Left), .. unwanted]);
    }

    private Rows Pick(List<(int Left, int Right)> pairs) => left.Pick([.. pairs.Select(pair => pair.Left)]).Beside(right.Pick([.. pairs.Select(pair => pair.Right)]));

    /// <summary>Of the rows that can match at all.</summary>
    private async ValueTask<List<(int Row, Value Key)>> KeysAsync(Rows rows, IReadOnlyList<Equality> keys, Func<Equality, Expr> side)
    {
        List<Expr> expressions = [.. keys.Select(side)];
        var values = await evaluator.ProjectAsync(expressions, rows);
        List<Value[]> strict = [.. values.Columns.Where((_, i) => !keys[i].MatchesNulls)];
        return [.. DistinctRows.Keys(expressions, values).Index().Where(row => !strict.Exists(column => column[row.Index].IsNull))];
    }
}
