using Ocs.Lattice.Views;
using Ocs.Sql.Stars;

namespace Ocs.Sql.Views;

/// <summary>The dimensions that are cached at one moment, and the hierarchies that they show.</summary>
public sealed class Dimensions
{
    private readonly Dictionary<StarNode, Dimension> _byRoot;

    public Dimensions(IEnumerable<Dimension> dimensions)
    {
        _byRoot = dimensions.ToDictionary(dimension => dimension.Root);
        Hierarchies = new Hierarchies(_byRoot.Values.SelectMany(dimension => dimension.Finer).ToDictionary());
    }

    public static Dimensions None { get; } = new([]);

    public Hierarchies Hierarchies { get; }

    public Dimension? this[StarNode root] => _byRoot.GetValueOrDefault(root);
}
