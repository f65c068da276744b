using Ocs.Lattice.Routing;

namespace Ocs.Cluster.Coordination;

/// <summary>The modes as operators and the journal spell them.</summary>
public static class ModeNames
{
    /// <summary>Null stands for auto.</summary>
    public static IReadOnlyDictionary<string, ControlMode?> Choices { get; } = new Dictionary<string, ControlMode?>
    {
        ["auto"] = null,
        ["centralized"] = ControlMode.Centralized,
        ["semi-centralized"] = ControlMode.SemiCentralized,
        ["autonomous"] = ControlMode.Autonomous,
    };

    public static string Of(ControlMode? mode) => Choices.First(choice => choice.Value == mode).Key;
}
