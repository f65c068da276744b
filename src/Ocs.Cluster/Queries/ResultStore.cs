using Ocs.Sql.Results;
using Ocs.Warehouses.Versions;

namespace Ocs.Cluster.Queries;

internal record StoredResult(EncodedRows Rows, Provenance[] Lineage, Route Route)
{
    /// <summary>False if its lineage may name earlier versions than it shows.</summary>
    public bool IsRepeatable { get; init; } = true;

    /// <summary>The route of a query that this result answers now.</summary>
    public Route RouteOfRepeat => Route with { Kind = RouteKind.StoredResult, CurrentAt = Provenance.OldestOf(Lineage), Peers = null, AsOf = null };
}

/// <summary>Results that are ready to send, of star queries and of whole statements, within one budget. Whoever finds one checks that it is still good.</summary>
internal sealed class ResultStore(long maxBytes)
{
    private readonly BoundedCache<(string Query, string Formats), StoredResult> _results = new(maxBytes);

    public long Bytes => _results.Bytes;

    public int Count => _results.Count;

    /// <summary>Of the largest result that it keeps.</summary>
    public long MaxResultBytes => maxBytes / 4;

    public StoredResult? Find(string key, IReadOnlyList<bool> formats) => _results.TryGet((key, KeyOf(formats)), out var stored) ? stored : null;

    public void Keep(string key, IReadOnlyList<bool> formats, StoredResult result, long extraBytes = 0) =>
        _results.Set((key, KeyOf(formats)), result, 300 + result.Rows.Bytes + 2L * key.Length + extraBytes);

    public void Clear() => _results.Clear();

    private static string KeyOf(IReadOnlyList<bool> formats) => formats switch
    {
        [] or [false] => "",
        [true] => "b",
        _ => !formats.Contains(true) ? "" : !formats.Contains(false) ? "b" : string.Concat(formats.Select(isBinary => isBinary ? 'b' : 't')),
    };
}
