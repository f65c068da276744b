namespace Ocs.Cluster.Network;

/// <summary>Hyperion misreads a record whose fields have changed, so nodes of different versions refuse each other.</summary>
internal static class ProtocolVersion
{
    /// <summary>Goes up with any change to an <see cref="IPeerMessage"/>, to what its bytes mean, or to the frames that carry it.</summary>
    public const int Current = 1;
}
