namespace Ocs.Lattice.Routing;

/// <summary>The largest cluster, and the slowest coordinator, that a mode is used for.</summary>
public readonly record struct ModeLimit(int Nodes, double DelayMs);

/// <param name="Hold">How long a limit must be passed before the mode changes.</param>
public sealed record AutoLimits(ModeLimit Centralized, ModeLimit SemiCentralized, TimeSpan Hold);

/// <summary>
/// Chooses the most central mode that the coordinator can keep up with. The way back is narrower and slower than the way
/// out, so a cluster that sits at a limit does not swing between two modes.
/// </summary>
public sealed class AutoMode(AutoLimits limits, ControlMode start = ControlMode.Centralized, string? reason = null)
{
    private const double NodeMargin = 0.75, DelayMargin = 0.5;
    private const int HoldsToReturn = 4;

    private (int Direction, TimeSpan Since) _pull;

    public ControlMode Mode { get; private set; } = start;

    public string Reason { get; private set; } = reason ?? "it starts centralized";

    /// <summary>True if the mode changed.</summary>
    /// <param name="delayMs">What a request to the coordinator takes for the typical node.</param>
    /// <param name="now">Since any fixed moment.</param>
    public bool Observe(int nodes, double delayMs, TimeSpan now)
    {
        var wanted = Fitting(nodes, delayMs, 1, 1) is var least && least > Mode ? least : (ControlMode)Math.Min((int)Mode, (int)Fitting(nodes, delayMs, NodeMargin, DelayMargin));
        var direction = Math.Sign(wanted - Mode);
        if (direction != _pull.Direction)
            _pull = (direction, now);
        if (direction == 0 || now - _pull.Since < limits.Hold * (direction > 0 ? 1 : HoldsToReturn))
            return false;

        var passed = wanted == ControlMode.Autonomous ? limits.SemiCentralized : limits.Centralized;
        Reason = direction < 0 ? $"the cluster has {nodes} nodes, and the coordinator answers in {delayMs:0.#} ms"
            : nodes > passed.Nodes ? $"the cluster has {nodes} nodes, more than {passed.Nodes}"
            : $"the coordinator answers in {delayMs:0.#} ms, more than {passed.DelayMs:0.#} ms";
        (Mode, _pull) = (wanted, default);
        return true;
    }

    private ControlMode Fitting(int nodes, double delayMs, double nodeShare, double delayShare)
    {
        return Fits(limits.Centralized) ? ControlMode.Centralized : Fits(limits.SemiCentralized) ? ControlMode.SemiCentralized : ControlMode.Autonomous;

        bool Fits(ModeLimit limit) => nodes <= Math.Ceiling(limit.Nodes * nodeShare) && delayMs <= limit.DelayMs * delayShare;
    }
}
