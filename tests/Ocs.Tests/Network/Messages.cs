using Ocs.Cluster.Network;

namespace Ocs.Tests.Network;

/// <summary>Answered with the same bytes.</summary>
internal sealed record Echo(byte[] Bytes) : IRequest<Echoed>;

/// <summary>Answered with the <see cref="BareNode.Noise"/> of this size, once the node's gate is open if it is to wait.</summary>
internal sealed record Produce(int Size, bool Waits = false) : IRequest<Echoed>;

internal sealed record Fail(string Reason) : IRequest<Done>;

internal sealed record Unhandled : IRequest<Done>;

internal sealed record Echoed(string Asker, string Answerer, byte[] Bytes) : IPeerMessage;
