using Ocs.Cells.Values;
using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;
using Ocs.Sql.Scalars;

namespace Ocs.Sql.Execution;

/// <summary>
/// Rows that SQL holds equal may print differently, as 50 and 50.0 do. The warehouse shows whichever it met first,
/// which a view cannot know, so such a result is relayed.
/// </summary>
internal static class DistinctRows
{
    /// <summary>The first of each set of equal rows, and for each row the number of its set.</summary>
    public static (List<int> Firsts, int[] Sets) Of(IReadOnlyList<SqlType> types, IReadOnlyList<Value[]> columns, int rows)
    {
        var canonical = columns.Select((column, i) => Canonical(types[i], column)).ToList();
        var seen = new ValueDictionary();
        var (firsts, sets) = (new List<int>(), new int[rows]);
        for (var row = 0; row < rows; row++)
        {
            var code = sets[row] = seen.Add(ValueRow.Of(canonical, row));
            if (code == firsts.Count)
                firsts.Add(row);
            else if (ValueRow.Of(columns, firsts[code]) != ValueRow.Of(columns, row))
                throw Ambiguous();
        }
        return (firsts, sets);
    }

    /// <summary>For each row, a value that the rows equal to it share. It is for matching, where none is shown.</summary>
    /// <param name="values">What the columns hold.</param>
    public static Value[] Keys(IReadOnlyList<Expr> values, Rows rows)
    {
        var canonical = rows.Columns.Select((column, i) => Canonical(values[i].Type, column)).ToList();
        return [.. Enumerable.Range(0, rows.Count).Select(row => ValueRow.Of(canonical, row))];
    }

    /// <summary>For rows that are known not to be identical.</summary>
    public static void RequireOneSpelling(IReadOnlyList<SqlType> types, IReadOnlyList<Value[]> columns, int rows)
    {
        if (!types.All(ValueOrder.EqualMeansIdentical))
            Of(types, columns, rows);
    }

    public static Value[] Canonical(SqlType type, Value[] values) =>
        ValueOrder.EqualMeansIdentical(type) ? values : Array.ConvertAll(values, value => value.IsNull ? value : ValueOrder.Canonical(type, value));

    public static RelayException Ambiguous() => new("equal values print differently, and the warehouse's order of rows decides which is shown");
}
