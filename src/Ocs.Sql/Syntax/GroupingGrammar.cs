using Parlot.Fluent;
using static Ocs.Sql.Syntax.ExpressionGrammar;
using static Ocs.Sql.Syntax.Tokens;

namespace Ocs.Sql.Syntax;

/// <summary>GROUP BY, with ROLLUP, CUBE and GROUPING SETS multiplied out.</summary>
internal sealed class GroupingGrammar(SqlContext sql)
{
    /// <summary>Each set is a roll-up of its own.</summary>
    private const int MaxSets = 128;

    private static readonly Parser<IReadOnlyList<ExprSyntax>> List = CommaList(Expression);

    private static readonly Parser<string?> Start = Maybe(Parsers.OneOf(
        AnyKey("rollup", "cube").AndSkip(Open), Key("grouping").AndSkip(Phrase("sets", "(")), Open.AndSkip(Close)).Then(token => token.Key));

    private readonly List<ExprSyntax> _keys = [];
    private bool _hasSets;

    /// <summary>The keys, and each set as positions among them; no sets for a plain list.</summary>
    public static (IReadOnlyList<ExprSyntax> Keys, IReadOnlyList<int[]>? Sets) Read(SqlContext sql)
    {
        if (!sql.TryTake("group"))
            return ([], null);
        sql.Require("by");
        var grammar = new GroupingGrammar(sql);
        List<int[]> sets = [[]];
        List<int> common = [];
        do
        {
            var next = grammar.Item();
            if (next is [var only])
                common.AddRange(only);
            else
                sets = Limited(sets.SelectMany(_ => next, int[] (left, right) => [.. left, .. right]));
        }
        while (sql.TryTake(","));
        return (grammar._keys, grammar._hasSets ? sets.ConvertAll(int[] (set) => [.. common, .. set]) : null);
    }

    private static List<int[]> Limited(IEnumerable<int[]> sets) =>
        sets.Take(MaxSets + 1).ToList() is { Count: <= MaxSets } list ? list : throw new RelayException($"there are more than {MaxSets} grouping sets");

    private List<int[]> Item()
    {
        if (sql.Require(Start) is not { } start)
            return [Add(sql.Require(Expression))];
        _hasSets = true;
        if (start == "(")
            return [[]];
        var sets = start == "grouping" ? Listed() : Subtotals([.. sql.Require(List).Select(Add)], isCube: start == "cube");
        sql.Require(")");
        return sets;
    }

    private List<int[]> Listed()
    {
        sql.Descend();
        List<int[]> sets = [];
        do
            sets = Limited(sets.Concat(Item()));
        while (sql.TryTake(","));
        sql.Ascend();
        return sets;
    }

    private static List<int[]> Subtotals(int[][] units, bool isCube) => isCube
        ? units.Aggregate(Limited([[]]), (sets, unit) => Limited(sets.Select(int[] (set) => [.. set, .. unit]).Concat(sets)))
        : Limited(Enumerable.Range(0, units.Length + 1).Select(int[] (dropped) => [.. units.SkipLast(dropped).SelectMany(unit => unit)]));

    private int[] Add(ExprSyntax key)
    {
        if (key is RowSyntax)
            return [.. key.Operands.SelectMany(Add)];
        _keys.Add(key);
        return [_keys.Count - 1];
    }
}
