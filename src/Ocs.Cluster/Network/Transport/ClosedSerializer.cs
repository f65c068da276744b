using System.Runtime.Serialization;
using Akka.Actor;
using Akka.Configuration;
using Akka.Serialization;

namespace Ocs.Cluster.Network.Transport;

/// <summary>
/// Stands in for Akka's serializers that build whatever type the sender names: JSON, Protocol Buffers and remote deployment.
/// The cluster needs none of them, and they would be a way around the protocol's allow-list.
/// </summary>
internal abstract class ClosedSerializer(ExtendedActorSystem system, int identifier) : Serializer(system)
{
    public static string Hocon => $"""json = "{NameOf<Json>()}", proto = "{NameOf<Proto>()}", daemon-create = "{NameOf<Deployment>()}" """;

    public override int Identifier => identifier;

    public override bool IncludeManifest => false;

    public override byte[] ToBinary(object obj) => throw Refusal(obj.GetType().Name);

    public override object FromBinary(byte[] bytes, Type type) => throw Refusal($"a message for Akka's {GetType().Name} serializer");

    private static string NameOf<T>() => $"{typeof(T).FullName}, Ocs.Cluster";

    private static SerializationException Refusal(string what) => new($"{what} is not allowed in the cluster's actor system");

    // Each has the identifier of the one that it replaces.
    internal sealed class Json : ClosedSerializer
    {
        /// <summary>Akka passes the settings of the serializer that had this name.</summary>
        public Json(ExtendedActorSystem system, Config _) : base(system, 1)
        {
        }
    }

    internal sealed class Proto(ExtendedActorSystem system) : ClosedSerializer(system, 2);

    internal sealed class Deployment(ExtendedActorSystem system) : ClosedSerializer(system, 3);
}
