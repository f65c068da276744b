using System.Collections.Concurrent;
using System.Security;
using Hyperion;
using Hyperion.SerializerFactories;
using Hyperion.ValueSerializers;

namespace Ocs.Cluster.Network.Requests;

/// <summary>
/// Holds Hyperion to the protocol's types. As a filter it refuses a name before the type is loaded. As a factory it refuses a type
/// inside an outgoing message, where Hyperion asks no filter.
/// </summary>
internal sealed class AllowList(Protocol protocol) : ValueSerializerFactory, ITypeFilter
{
    private readonly HashSet<Type> _types = [.. protocol.Types];

    // Hyperion asks by the full name when it writes, and by a short one when it reads. Its own filter knows only the short.
    private readonly HashSet<string> _names =
    [
        .. protocol.Types.Select(type => type.AssemblyQualifiedName!),
        .. protocol.Types.Aggregate(TypeFilterBuilder.Create(), (filter, type) => filter.Include(type)).Build().FilteredTypes,
    ];

    public bool IsAllowed(string typeName) => _names.Contains(typeName);

    /// <summary>Claims the types to refuse. An abstract message type only declares a field, whose value is checked in its turn.</summary>
    public override bool CanSerialize(Serializer serializer, Type type) => !_types.Contains(type) && !(type.IsAbstract && type.IsAssignableTo(typeof(IPeerMessage)));

    public override bool CanDeserialize(Serializer serializer, Type type) => CanSerialize(serializer, type);

    public override ValueSerializer BuildSerializer(Serializer serializer, Type type, ConcurrentDictionary<Type, ValueSerializer> typeMapping) =>
        throw new SecurityException($"{type} is no part of the protocol");
}
