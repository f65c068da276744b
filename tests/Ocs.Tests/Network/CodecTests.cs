using System.Runtime.CompilerServices;
using Hyperion;
using Ocs.Cluster.Network;
using Ocs.Cluster.Network.Requests;

namespace Ocs.Tests.Network;

/// <summary>What may travel between nodes, and that it arrives as it was.</summary>
public sealed class CodecTests
{
    private static readonly Protocol Sample = new(1, [typeof(Done), typeof(Everything), typeof(Envelope)]);

    private enum Colour : byte { Red, Green = 7 }

    [Fact]
    public void Every_message_of_the_protocol_arrives_as_it_was() => AssertRoundTrips(Protocol.Current);

    [Fact]
    public void Every_kind_of_field_that_a_protocol_accepts_arrives_as_it_was() => AssertRoundTrips(Sample);

    [Theory]
    [InlineData(typeof(Holder<Action>))]
    [InlineData(typeof(Holder<FileInfo>))]
    [InlineData(typeof(Holder<object>))]
    [InlineData(typeof(Holder<Type>))]
    [InlineData(typeof(Holder<List<string>[]>))]
    public void A_message_with_a_field_that_cannot_travel_is_no_part_of_a_protocol(Type message) =>
        Assert.Contains("cannot travel", Assert.Throws<NotSupportedException>(() => new Protocol(1, [message])).Message);

    [Theory]
    [InlineData("stray record")]
    [InlineData("stray record inside a message")]
    [InlineData("delegate")]
    [InlineData("file")]
    public void A_type_outside_the_protocol_is_neither_sent_nor_read(string kind)
    {
        IPeerMessage message = kind switch
        {
            "stray record" => new Holder<int>(1),
            "stray record inside a message" => new Envelope(new Holder<int>(1), []),
            "delegate" => new Envelope(new Holder<Func<int>>(() => 1), []),
            _ => new Envelope(null, [new Holder<FileInfo>(new FileInfo("absent"))]),
        };
        var codec = new MessageCodec(Sample);

        Assert.Contains("cannot be sent", Assert.Throws<PeerException>(() => codec.Encode(message)).Message);
        Assert.Contains("Holder", Assert.Throws<PeerException>(() => codec.Decode(Unchecked(message))).Message);
    }

    [Fact]
    public void A_bare_delegate_or_file_is_refused_before_it_is_built()
    {
        var codec = new MessageCodec(Sample);

        foreach (var value in new object[] { new Func<int>(Environment.TickCount.GetHashCode), new FileInfo("absent"), new List<string> { "a" } })
            Assert.IsAssignableFrom<System.Security.SecurityException>(Assert.Throws<PeerException>(() => codec.Decode(Unchecked(value))).InnerException);
    }

    [Fact]
    public void Bytes_that_are_no_message_are_refused()
    {
        foreach (var bytes in new byte[][] { [], [0], [200, 1, 2], Unchecked("text") })
            Assert.Contains("cannot be read", Assert.Throws<PeerException>(() => new MessageCodec(Sample).Decode(bytes)).Message);
    }

    [Fact]
    public void The_shape_follows_the_fields_and_not_the_order_of_the_types()
    {
        Assert.Equal(Sample.Shape, new Protocol(1, [typeof(Envelope), typeof(Everything), typeof(Done)]).Shape);
        Assert.NotEqual(new Protocol(1, [typeof(Holder<int>)]).Shape, new Protocol(1, [typeof(Holder<long>)]).Shape);
    }

    /// <summary>The bytes that a node with the same known types and no allow-list would send.</summary>
    private static byte[] Unchecked(object value)
    {
        using var output = new MemoryStream();
        new Serializer(SerializerOptions.Default.WithKnownTypes(Sample.Types.Where(Protocol.IsRecord)).WithIgnoreSerializable(true).WithDisallowUnsafeType(false))
            .Serialize(value, output);
        return output.ToArray();
    }

    private static void AssertRoundTrips(Protocol protocol)
    {
        var (sender, receiver, random) = (new MessageCodec(protocol), new MessageCodec(protocol), new Random(1));
        receiver.Warm();
        var messages = protocol.Types.Where(type => type.IsAssignableTo(typeof(IPeerMessage))).ToArray();
        Assert.Contains(typeof(Done), messages);

        foreach (var type in messages.SelectMany(type => Enumerable.Repeat(type, 30)))
        {
            var message = (IPeerMessage)Generate(type, messages, random, 0);
            Assert.Equal(Show(message), Show(receiver.Decode(sender.Encode(message))));
        }
    }

    private static object Generate(Type type, Type[] messages, Random random, int depth)
    {
        var inner = Nullable.GetUnderlyingType(type);
        if ((inner is not null || !type.IsValueType) && depth > 0 && (depth > 6 || random.Next(6) == 0))
            return null;
        type = inner ?? (type.IsAbstract ? random.GetItems([.. messages.Where(type.IsAssignableFrom)], 1)[0] : type);
        if (type.IsArray)
        {
            var array = Array.CreateInstanceFromArrayType(type, random.Next(4));
            for (var i = 0; i < array.Length; i++)
                array.SetValue(Generate(type.GetElementType(), messages, random, depth + 1), i);
            return array;
        }
        if (!Protocol.IsRecord(type))
            return Scalar(type, random);
        var record = RuntimeHelpers.GetUninitializedObject(type);
        foreach (var field in Protocol.Fields(type))
            field.SetValue(record, Generate(field.FieldType, messages, random, depth + 1));
        return record;
    }

    private static object Scalar(Type type, Random random) => Type.GetTypeCode(type) switch
    {
        _ when type.IsEnum => Enum.GetValues(type).GetValue(random.Next(Enum.GetValues(type).Length)),
        _ when type == typeof(Guid) => new Guid(BareNode.Noise(16)),
        _ when type == typeof(TimeSpan) => new TimeSpan(random.NextInt64()),
        TypeCode.String => string.Concat(random.GetItems(["a", "é", "\0", "😀"], random.Next(3) * 150)),
        TypeCode.Boolean => random.Next(2) == 0,
        TypeCode.Double => random.GetItems([random.NextDouble(), double.NaN, double.PositiveInfinity, -0.0], 1)[0],
        TypeCode.Decimal => random.Next() / -100m,
        TypeCode.DateTime => new DateTime(random.NextInt64(DateTime.MaxValue.Ticks), DateTimeKind.Utc),
        TypeCode.Int64 => random.NextInt64(long.MinValue, long.MaxValue),
        _ => Convert.ChangeType(random.Next(128), type, System.Globalization.CultureInfo.InvariantCulture),
    };

    /// <summary>Records compare their arrays by reference, so values are compared as text.</summary>
    private static string Show(object value) => value switch
    {
        null => "null",
        Array array => $"{array.GetType()}[{string.Join(", ", array.Cast<object>().Select(Show))}]",
        DateTime time => $"{time:O}",
        _ when Protocol.IsRecord(value.GetType()) => $"{value.GetType()}({string.Join(", ", Protocol.Fields(value.GetType()).Select(field => Show(field.GetValue(value))))})",
        _ => $"{value.GetType().Name} {value}",
    };

    private readonly record struct Point(int X, string Label);

    private sealed record Part(long[] Numbers, Colour Colour);

    private sealed record Holder<T>(T Value) : IPeerMessage;

    private sealed record Envelope(IPeerMessage Content, IPeerMessage[] More) : IPeerMessage;

    private sealed record Everything(
        bool Flag, byte Tiny, char Letter, short Small, uint Oid, ulong Wide, float Rough, double Real, decimal Exact, string Text, Guid Id, DateTime At, TimeSpan Span,
        int? MaybeNumber, Colour? MaybeColour, Point? MaybePoint, TimeSpan? MaybeSpan, Point Point, Part Part, byte[] Bytes, bool[] Flags, uint[] Oids, double[] Reals,
        string[] Texts, long[][] Rows, int?[] Gaps, Colour[] Colours, Point[] Points, Part[] Parts, Guid[] Ids, TimeSpan[] Spans) : IPeerMessage;
}
