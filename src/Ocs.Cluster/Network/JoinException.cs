namespace Ocs.Cluster.Network;

/// <summary>A node cannot take its place in the cluster, for a reason that the operator can mend.</summary>
public sealed class JoinException(string message, Exception? cause = null) : Exception(message, cause);
