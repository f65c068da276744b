using System.Runtime.CompilerServices;
using Ocs.Cluster.Sessions;
using Ocs.Sql.Results;
using Ocs.Wire.Messages;
using Ocs.Wire.State;
using Ocs.Wire.Transport;

namespace Ocs.Wire.Sessions;

/// <summary>Writes the cache's answers as replies.</summary>
internal static class Results
{
    /// <summary>The one tag besides a query's that counts the rows sent.</summary>
    public const string FetchTag = "FETCH";

    /// <summary>A query has rows even if they have no columns.</summary>
    public static bool HasRows(in Statement statement, IReadOnlyList<ResultColumn> columns) => statement.Utility?.HasRows ?? (columns.Count > 0 || !statement.IsCommand);

    /// <summary>A portal that does something when it is executed, and has no rows.</summary>
    public static LocalPortal Acting(string tag, Action act) => new([], [])
    {
        Action = () =>
        {
            act();
            return new(new Answer([], EncodedRows.Empty, tag));
        },
    };

    public static EncodedRows Select(EncodedRows rows, RowRange range)
    {
        if (range == new RowRange(0, rows.Count))
            return rows;
        var ends = new int[range.Count];
        for (int i = 0, end = 0; i < ends.Length; i++)
            ends[i] = end += rows[range[i]].Length;
        var data = new byte[ends.LastOrDefault()];
        for (var i = 0; i < ends.Length; i++)
            rows[range[i]].CopyTo(data.AsSpan(i == 0 ? 0 : ends[i - 1]));
        return new EncodedRows(data, ends);
    }

    public static void WriteShape(this Outbox box, in Statement statement, IReadOnlyList<ResultColumn> columns, IReadOnlyList<bool> formats)
    {
        if (HasRows(statement, columns))
            box.WriteRowDescription(columns, formats);
        else
            box.WriteEmpty(Backend.NoData);
    }

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder))]
    public static async ValueTask WriteRowsAsync(this ClientOutput client, Answer answer, int first, int count)
    {
        for (var row = first; row < first + count; row++)
        {
            client.Local.WriteRow(answer.Rows[row]);
            if (client.Local.IsFull)
                await client.FlushAsync();
        }
    }

    public static string TagOf(Answer answer, int rows) => answer.Tag is null or FetchTag ? $"{answer.Tag ?? "SELECT"} {rows}" : answer.Tag;

    public static void WriteTag(this Outbox box, Answer answer, int rows)
    {
        if (answer.Tag is null)
            box.WriteSelectComplete(rows);
        else
            box.WriteComplete(TagOf(answer, rows));
    }
}
