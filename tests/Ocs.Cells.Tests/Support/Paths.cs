using Ocs.Cells.Vectors;

namespace Ocs.Cells.Tests.Support;

internal static class Paths
{
    public static readonly VectorPath[] Vectors = [.. Enum.GetValues<VectorPath>().Where(path => path <= VectorPaths.Best)];

    /// <summary>Every way of grouping, with threads allowed on the smallest input.</summary>
    public static IEnumerable<RollUpOptions> Methods => Enum.GetValues<GroupingMethod>().Select(method => new RollUpOptions(VectorPaths.Best, 1, method));

    public static IEnumerable<RollUpOptions> All => Vectors.Select(path => new RollUpOptions(path, 1)).Concat(Methods);
}
