using System.Collections.Immutable;

namespace Ocs.Demo;

/// <summary>
/// A synthetic workload for a Star Schema warehouse. Each session opens one of a few dashboard charts, chosen by Zipf's law, then
/// drills down, slices, pivots, changes the measure or steps back.
/// </summary>
internal sealed class AnalystSessions(int seed)
{
    private static readonly string[] Measures = ["sum(lo_revenue)", "count(*)", "sum(lo_revenue - lo_supplycost)", "avg(lo_quantity)"];

    private static readonly Dictionary<string, string[]> Nations = new()
    {
        ["'AFRICA'"] = ["'ALGERIA'", "'ETHIOPIA'", "'KENYA'", "'MOROCCO'", "'MOZAMBIQUE'"],
        ["'AMERICA'"] = ["'ARGENTINA'", "'BRAZIL'", "'CANADA'", "'PERU'", "'UNITED STATES'"],
        ["'ASIA'"] = ["'CHINA'", "'INDIA'", "'INDONESIA'", "'JAPAN'", "'VIETNAM'"],
        ["'EUROPE'"] = ["'FRANCE'", "'GERMANY'", "'ROMANIA'", "'RUSSIA'", "'UNITED KINGDOM'"],
        ["'MIDDLE EAST'"] = ["'EGYPT'", "'IRAN'", "'IRAQ'", "'JORDAN'", "'SAUDI ARABIA'"],
    };

    private static readonly Dimension[] Dimensions =
    [
        new("dwdate ON lo_orderdate = d_datekey", ["d_year", "d_yearmonthnum", "d_date"],
            year => year is null ? Enumerable.Range(0, 6).Select(i => $"{1997 - i}") : Enumerable.Range(0, 12).Select(i => $"{year}{12 - i:00}")),
        new("customer ON lo_custkey = c_custkey", ["c_region", "c_nation", "c_city"], Places),
        new("part ON lo_partkey = p_partkey", ["p_mfgr", "p_category", "p_brand1"], maker => Enumerable.Range(1, 5).Select(i => $"{maker?[..^1] ?? "'MFGR#"}{i}'")),
        new("supplier ON lo_suppkey = s_suppkey", ["s_region", "s_nation", "s_city"], Places),
    ];

    private readonly Random _random = new(seed);

    public IEnumerable<string> Queries()
    {
        var dashboard = Enumerable.Range(0, 8)
            .Select(_ => new Chart([.. Dimensions.OrderBy(_ => _random.Next()).Take(_random.Next(1, 3))], ImmutableDictionary<Dimension, ImmutableList<string>>.Empty, Zipf(Measures)))
            .ToList();
        while (true)
        {
            var history = new Stack<Chart>([Zipf(dashboard)]);
            yield return history.Peek().Sql;
            for (var steps = _random.Next(3, 13); steps > 0; steps--)
            {
                var move = _random.Next(100);
                if (move >= 85 && history.Count > 1)
                    history.Pop();
                else
                    history.Push(Next(history.Peek(), move));
                yield return history.Peek().Sql;
            }
        }
    }

    private static IEnumerable<string> Places(string? region) => region is null ? Nations.Keys : Nations[region];

    private Chart Next(Chart chart, int move) => move switch
    {
        < 20 => Narrow(chart, Zipf(Dimensions.Except(chart.Axes))),
        < 40 => chart with { Axes = [.. chart.Axes[..^1], Zipf(Dimensions.Except(chart.Axes))] },
        < 55 => chart with { Measure = Zipf(Measures.Where(measure => measure != chart.Measure)) },
        _ => Narrow(chart, chart.Axes[_random.Next(chart.Axes.Length)]),
    };

    private Chart Narrow(Chart chart, Dimension dimension) => chart.PathIn(dimension) is { Count: < 2 } path
        ? chart with { Chosen = chart.Chosen.SetItem(dimension, path.Add(Zipf(dimension.Children(path.LastOrDefault())))) }
        : chart;

    private T Zipf<T>(IEnumerable<T> ranked)
    {
        var items = ranked.ToList();
        var draw = _random.NextDouble() * items.Select((_, rank) => 1.0 / (rank + 1)).Sum();
        return items.Where((_, rank) => (draw -= 1.0 / (rank + 1)) <= 0).DefaultIfEmpty(items[^1]).First();
    }

    /// <param name="Children">The literals one level below a member, or below null for the top level.</param>
    private sealed record Dimension(string Join, string[] Levels, Func<string?, IEnumerable<string>> Children);

    /// <param name="Chosen">The members clicked so far in each dimension, top level first. An axis shows the level below them.</param>
    private sealed record Chart(Dimension[] Axes, ImmutableDictionary<Dimension, ImmutableList<string>> Chosen, string Measure)
    {
        public string Sql
        {
            get
            {
                var keys = string.Join(", ", Axes.Select(axis => axis.Levels[PathIn(axis).Count]));
                var joins = Dimensions.Where(dimension => Axes.Contains(dimension) || Chosen.ContainsKey(dimension)).Select(dimension => $" JOIN {dimension.Join}");
                var tests = Dimensions.Where(Chosen.ContainsKey).Select(dimension => $"{dimension.Levels[Chosen[dimension].Count - 1]} = {Chosen[dimension][^1]}");
                return $"SELECT {keys}, {Measure} FROM lineorder{string.Concat(joins)}{(Chosen.IsEmpty ? "" : " WHERE ")}{string.Join(" AND ", tests)} GROUP BY {keys} ORDER BY {keys}";
            }
        }

        public ImmutableList<string> PathIn(Dimension dimension) => Chosen.GetValueOrDefault(dimension, []);
    }
}
