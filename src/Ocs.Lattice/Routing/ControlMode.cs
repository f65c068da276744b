namespace Ocs.Lattice.Routing;

/// <summary>Who decides (Kalnis and Papadias, section 3), from the most central control to the least.</summary>
public enum ControlMode
{
    /// <summary>The coordinator plans queries, and decides admission and eviction.</summary>
    Centralized,

    /// <summary>The coordinator plans queries, and each node admits.</summary>
    SemiCentralized,

    /// <summary>Each node polls its neighbours, and admits.</summary>
    Autonomous,
}
