using Ocs.Cells.Values;

namespace Ocs.Sql.Execution;

/// <summary>Rows as columns of values, which nothing changes.</summary>
internal sealed record Rows(IReadOnlyList<Value[]> Columns, int Count)
{
    public static Rows Concat(IReadOnlyList<Rows> parts) =>
        new([.. parts[0].Columns.Select(Value[] (_, column) => [.. parts.SelectMany(part => part.Columns[column])])], parts.Sum(part => part.Count));

    /// <param name="rows">-1 picks a row of NULLs.</param>
    public Rows Pick(int[] rows) => new([.. Columns.Select(column => Array.ConvertAll(rows, row => row < 0 ? Value.Null : column[row]))], rows.Length);

    public Rows Where(Value[] passes) => Pick([.. Enumerable.Range(0, Count).Where(row => passes[row].IsTrue)]);

    public Rows Beside(Rows other) => new([.. Columns, .. other.Columns], Count);
}
