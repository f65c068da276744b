using Ocs.Cells.Values;
using Ocs.Sql.Catalog;
using Ocs.Sql.Scalars;

namespace Ocs.Sql.Execution;

/// <summary>
/// Rows that SQL holds equal may print differently, as 50 and 50.0 do. The warehouse shows whichever it met first,
/// which a view cannot know, so such a result is relayed.
/// </summary>
internal static class DistinctRows
{
    /// <summary>The first of each set of equal rows.</summary>
    public static List<int> Of(IReadOnlyList<SqlType> types, IReadOnlyList<Value[]> columns, int rows)
    {
        var canonical = columns.Select((column, i) => Canonical(types[i], column)).ToList();
        var seen = new ValueDictionary();
        var firsts = new List<int>();
        for (var row = 0; row < rows; row++)
        {
            var code = seen.Add(ValueRow.Of(canonical, row));
            if (code == firsts.Count)
                firsts.Add(row);
            else if (ValueRow.Of(columns, firsts[code]) != ValueRow.Of(columns, row))
                throw Ambiguous();
        }
        return firsts;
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
