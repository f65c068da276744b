namespace Ocs.Cluster.Coordination;

/// <summary>Where the coordinator keeps its journal, and what it starts from.</summary>
public sealed record CoordinatorSettings;
