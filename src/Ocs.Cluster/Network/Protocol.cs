using System.Reflection;
using System.Security.Cryptography;
using System.Text;

namespace Ocs.Cluster.Network;

/// <summary>
/// The types that may travel between nodes. Hyperion misreads a record whose fields have changed, so nodes compare both the
/// version and a digest of those fields, and a change that forgot the version is still refused.
/// </summary>
internal sealed class Protocol
{
    /// <summary>Goes up with any change to an <see cref="IPeerMessage"/>, to what its bytes mean, or to the frames that carry it.</summary>
    private const int CurrentVersion = 1;

    private static readonly Type[] Plain = [typeof(string), typeof(decimal), typeof(Guid), typeof(DateTime), typeof(TimeSpan)];

    /// <exception cref="NotSupportedException">A message has a field that cannot travel.</exception>
    public Protocol(int version, IEnumerable<Type> candidates)
    {
        var types = new HashSet<Type>();
        foreach (var message in candidates.Where(type => type is { IsAbstract: false, ContainsGenericParameters: false } && type.IsAssignableTo(typeof(IPeerMessage))))
            Include(message, message, types);
        (Version, Types) = (version, [.. types.OrderBy(type => type.ToString(), StringComparer.Ordinal)]);
        Shape = Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(string.Join('\n', Types.Select(Describe)))), 0, 4);
    }

    public static Protocol Current => field ??= new(CurrentVersion, typeof(Protocol).Assembly.GetTypes());

    public int Version { get; }

    /// <summary>The messages and everything in them, in the same order on every node.</summary>
    public IReadOnlyList<Type> Types { get; }

    public string Shape { get; }

    /// <summary>Whether a type is a record of this project, which travels field by field.</summary>
    public static bool IsRecord(Type type) =>
        type is { IsAbstract: false, IsEnum: false, IsArray: false } && type.Namespace?.StartsWith("Ocs.", StringComparison.Ordinal) == true && !type.IsAssignableTo(typeof(Delegate));

    public static IEnumerable<FieldInfo> Fields(Type? type) => type is null ? []
        : type.GetFields(BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly).Concat(Fields(type.BaseType));

    public override string ToString() => $"{Version} ({Shape})";

    private static void Include(Type type, Type message, HashSet<Type> types)
    {
        // The concrete messages that such a field can hold are candidates themselves.
        if (type.IsAbstract && type.IsAssignableTo(typeof(IPeerMessage)) || !types.Add(type))
            return;
        if ((type.IsSZArray ? type.GetElementType() : Nullable.GetUnderlyingType(type)) is { } inner)
            Include(inner, message, types);
        else if (IsRecord(type))
            Fields(type).ToList().ForEach(field => Include(field.FieldType, message, types));
        else if (!type.IsPrimitive && !type.IsEnum && !Plain.Contains(type))
            throw new NotSupportedException($"{message} holds a {type}, which cannot travel between nodes");
    }

    private static string Describe(Type type) => $"{type}: " + string.Join(", ", type.IsEnum
        ? Enum.GetValues(type).Cast<Enum>().Select(value => $"{value} = {value:D}")
        : IsRecord(type) ? Fields(type).Select(field => $"{field.Name} {field.FieldType}").Order(StringComparer.Ordinal) : []);
}
