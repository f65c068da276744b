using Ocs.Lattice.Routing;

namespace Ocs.Cluster.Coordination;

/// <summary>
/// What the operators have decided, which is all that the journal holds. Each part has a revision, so that two copies
/// merge to the same result in any order, however they drifted apart: across a partition, or in nodes' own files.
/// </summary>
/// <param name="Chosen">Null for auto.</param>
internal sealed record Charter(ControlMode? Chosen, long ModeRevision, ClusterRules Rules, long RulesRevision)
{
    /// <summary>A part that is still as one node's settings seeded it, and has not been saved.</summary>
    public const long Unsaved = 0;

    /// <summary>The first coordinator's seed. Every later revision is a time, so any decision beats it.</summary>
    private const long Seeded = 1;

    public static Charter Seed(CoordinatorSettings settings) => new(settings.Mode, Unsaved, settings.Rules, Unsaved);

    /// <summary>Takes the other's parts where they are later.</summary>
    public Charter Merge(Charter? other)
    {
        var (mode, rules) = (other?.ModeRevision > ModeRevision ? other : this, other?.RulesRevision > RulesRevision ? other : this);
        return new(mode.Chosen, mode.ModeRevision, rules.Rules, rules.RulesRevision);
    }

    public Charter Choose(ControlMode? mode, DateTimeOffset now) => this with { Chosen = mode, ModeRevision = After(ModeRevision, now) };

    /// <summary>As a coordinator with these rules of its own puts it in force.</summary>
    public Charter Enact(GivenRules given, DateTimeOffset now)
    {
        var rules = given.Over(Rules);
        var isDecision = rules != Rules || (RulesRevision <= Seeded && given is not (null, null, null));
        return new(Chosen, Math.Max(ModeRevision, Seeded), rules, isDecision ? After(RulesRevision, now) : Math.Max(RulesRevision, Seeded));
    }

    private static long After(long revision, DateTimeOffset now) => Math.Max(revision + 1, now.ToUnixTimeMilliseconds());
}
