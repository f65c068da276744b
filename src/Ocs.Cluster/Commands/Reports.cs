using System.Text.Json;
using Ocs.Cluster.Queries;
using Ocs.Sql.Stars;

namespace Ocs.Cluster.Commands;

/// <summary>The rows of the OCS SHOW commands.</summary>
internal sealed class Reports(CacheServer server)
{
    private NodeContext Node => server.Node;

    public async Task<IEnumerable<object[]>> ViewsAsync(CancellationToken cancel)
    {
        var (benefits, bound) = (await server.BenefitsAsync(cancel), Node.Bound());
        return Node.Pool.Views.Where(view => bound.Accepts(view.Lineage)).OrderByDescending(view => view.Bytes).Select(view => new object[]
        {
            Node.Settings.Name,
            view.Key.Star,
            view.Key.Attributes,
            string.Join(", ", view.Key.Measures.Cast<MeasureTerm>().Where(measure => measure.Part != MeasurePart.Summable)),
            view.Key.Slice,
            view.Cells,
            view.Bytes,
            view.Hits,
            (long)benefits.GetValueOrDefault(view),
            (long)Node.MsSince(QueryRunner.CurrentAt(view.Lineage)),
        });
    }

    public async Task<IEnumerable<object[]>> StatsAsync(CancellationToken cancel)
    {
        var used = await server.MemoryAsync(cancel);
        (string Name, long Value)[] memory =
        [
            ("view_bytes", used.ViewBytes),
            ("dictionary_bytes", used.DimensionBytes + Node.Semantics.Bytes),
            ("result_bytes", server.Runner.ResultBytes),
            ("statement_bytes", server.Recognizer.Bytes + server.Preparer.Bytes),
            ("loading_bytes", used.ReservedBytes),
        ];
        (string Name, long Value)[] figures =
        [
            ("sessions", server.Sessions),
            ("hits", Node.Counters[Counter.ResultHits] + Node.Counters[Counter.ViewHits]),
            .. Enum.GetValues<Counter>().Select(counter => (JsonNamingPolicy.SnakeCaseLower.ConvertName(counter.ToString()), Node.Counters[counter])),
            ("views", Node.Pool.Views.Count()),
            ("stored_results", server.Runner.ResultCount),
            .. memory,
            ("memory_bytes", memory.Sum(part => part.Value)),
            ("memory_limit_bytes", Node.Settings.MemoryBytes),
        ];
        return figures.Select(figure => new object[] { figure.Name, figure.Value });
    }
}
