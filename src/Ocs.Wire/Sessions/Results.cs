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
    /// <summary>A query has rows even if they have no columns.</summary>
    public static bool HasRows(in Statement statement, IReadOnlyList<ResultColumn> columns) => columns.Count > 0 || !statement.IsCommand;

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

    public static void WriteTag(this Outbox box, Answer answer, int rows)
    {
        if (answer.Tag is null)
            box.WriteSelectComplete(rows);
        else
            box.WriteComplete(answer.Tag);
    }
}
