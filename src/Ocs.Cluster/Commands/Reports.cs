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

    public IEnumerable<object[]> Stats()
    {
        var pool = Node.Pool;
        (string Name, long Value)[] memory =
        [
            ("view_bytes", pool.Views.Sum(view => view.Bytes)),
            ("dictionary_bytes", pool.CachedDimensions.Sum(cached => cached.Dimension.Bytes) + Node.Semantics.Bytes),
            ("result_bytes", server.Runner.ResultBytes),
            ("statement_bytes", server.Recognizer.Bytes + server.Preparer.Bytes),
            ("loading_bytes", Node.ReservedBytes),
        ];
        (string Name, long Value)[] figures =
        [
            ("sessions", server.Sessions),
            ("hits", Node.Counters[Counter.ResultHits] + Node.Counters[Counter.ViewHits]),
            .. Enum.GetValues<Counter>().Select(counter => (JsonNamingPolicy.SnakeCaseLower.ConvertName(counter.ToString()), Node.Counters[counter])),
            ("views", pool.Views.Count()),
            ("stored_results", server.Runner.ResultCount),
            .. memory,
            ("memory_bytes", memory.Sum(part => part.Value)),
            ("memory_limit_bytes", Node.Settings.MemoryBytes),
        ];
        return figures.Select(figure => new object[] { figure.Name, figure.Value });
    }
}
