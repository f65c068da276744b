namespace Ocs.Cluster.Network;

/// <summary>Where a node listens for its peers, and how it finds them.</summary>
public sealed record NetworkSettings;
