using System.Globalization;
using System.Text.RegularExpressions;

namespace Ocs.Tests.Scenarios;

/// <summary>
/// A cluster as the figures of Kalnis and Papadias draw one. The warehouse has a table data(p, c, t, sales), a view is named
/// by its attributes, and a cost is in cells: a roll-up costs the view's size, and a link its cost for each cell of the result.
/// </summary>
/// <param name="p">How many products there are; likewise customers and times.</param>
internal sealed partial class Figure(int p, int c, int t)
{
    private readonly List<string> _links = [];

    /// <summary>In the order in which they start, so the first is the coordinator.</summary>
    public List<(string Name, List<(string Attributes, int Cells)> Views)> Nodes { get; } = [];

    public string Data => $"""
        CREATE TABLE data AS SELECT p, c, t, (p * 31 + c * 17 + t * 7) % 101 + copy AS sales
        FROM generate_series(1, {p}) p, generate_series(1, {c}) c, generate_series(1, {t}) t, generate_series(1, 3) copy;
        ANALYZE data
        """;

    /// <summary>One cell costs a millisecond, and the warehouse is far. With no links drawn, the mesh is full and its costs are measured.</summary>
    public string Settings => _links.Count == 0 ? "" : $$"""
        ocs.costs { cells-per-second = 1000, hop = 0ms, warehouse-round-trip = 1s }
        ocs.cluster.links = [{{string.Join(", ", _links)}}]

        """;

    /// <param name="attributes">Such as "PT"; none for the grand total.</param>
    public static string Query(string attributes, string where = "true") => string.Join(", ", attributes.ToLowerInvariant().AsEnumerable()) is { Length: > 0 } keys
        ? $"SELECT {keys}, sum(sales) FROM data WHERE {where} GROUP BY {keys}"
        : $"SELECT sum(sales) FROM data WHERE {where}";

    /// <param name="views">Each with its size, such as "PT(10)".</param>
    public Figure Node(string name, params string[] views)
    {
        Nodes.Add((name, [.. views.Select(view => ViewName().Match(view).Groups).Select(parts => (parts[1].Value, int.Parse(parts[2].Value, CultureInfo.InvariantCulture)))]));
        return this;
    }

    /// <summary><paramref name="from"/> may direct queries to <paramref name="to"/>.</summary>
    public Figure Link(string from, string to, int cost, int roundTrip = 0)
    {
        _links.Add($$"""{ from = "{{from}}", to = "{{to}}", round-trip = {{roundTrip}}ms, bandwidth = {{Lattice.Routing.PlanCosts.BytesPerCell * 1000 / cost}}B }""");
        return this;
    }

    [GeneratedRegex(@"^([PCT]*)\((\d+)\)$")]
    private static partial Regex ViewName();
}
