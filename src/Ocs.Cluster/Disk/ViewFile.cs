using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text.Json;
using System.Text.Json.Serialization;
using Ocs.Lattice.Views;
using Ocs.Sql.Views;
using Ocs.Warehouses;

namespace Ocs.Cluster.Disk;

/// <summary>What a view file says of its cells.</summary>
internal sealed record ViewLabel(WarehouseIdentity Warehouse, SavedKey Key, SavedRead[] Lineage, long Cells, long Bytes, double LoadMs);

/// <summary>
/// A view on disk: its Arrow stream, which has a checksum of its own, then its label as JSON, and last the label's length, the
/// format's version and a checksum of those three. Every later release must read these.
/// </summary>
internal static class ViewFile
{
    private const int Version = 1, ChecksumBytes = 8, TrailerBytes = 2 * sizeof(int) + ChecksumBytes;

    private static readonly JsonSerializerOptions Json = new(JsonSerializerDefaults.Web)
    {
        Converters = { new JsonStringEnumConverter() },
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        MaxDepth = 1024,
    };

    public static byte[][] Encode(ViewLabel label, View view)
    {
        var json = JsonSerializer.SerializeToUtf8Bytes(label, Json);
        byte[] tail = [.. json, .. new byte[TrailerBytes]];
        BinaryPrimitives.WriteInt32LittleEndian(tail.AsSpan(json.Length), json.Length);
        BinaryPrimitives.WriteInt32LittleEndian(tail.AsSpan(json.Length + sizeof(int)), Version);
        Checksum(tail).CopyTo(tail.AsSpan(^ChecksumBytes));
        return [ViewCodec.Write(view), tail];
    }

    /// <exception cref="InvalidDataException">The file is damaged, or from a later release.</exception>
    public static ViewLabel ReadLabel(string path)
    {
        using var file = File.OpenRead(path);
        var tail = ReadTail(file);
        try
        {
            return JsonSerializer.Deserialize<ViewLabel>(tail.AsSpan(..^TrailerBytes), Json)!;
        }
        catch (JsonException error)
        {
            throw new InvalidDataException(error.Message, error);
        }
    }

    /// <exception cref="InvalidDataException">The file is damaged, or its terms are not the key's.</exception>
    public static View ReadView(string path, ViewKey key, long maxBytes)
    {
        using var file = File.OpenRead(path);
        var cells = GC.AllocateUninitializedArray<byte>(checked((int)(file.Length - ReadTail(file).Length)));
        file.Position = 0;
        file.ReadExactly(cells);
        var terms = key.Attributes.Concat(key.Measures).Concat(key.Slice).Distinct().ToDictionary(term => term.Id);
        return ViewCodec.Read(cells, terms.GetValueOrDefault, key.Star, maxBytes) is var view && view.Key == key ? view : throw new InvalidDataException("its cells are not its label's");
    }

    private static ReadOnlySpan<byte> Checksum(byte[] tail) => SHA256.HashData(tail.AsSpan(..^ChecksumBytes)).AsSpan(0, ChecksumBytes);

    private static byte[] ReadTail(FileStream file)
    {
        var trailer = ReadEnd(TrailerBytes);
        var tail = ReadEnd(TrailerBytes + (long)BinaryPrimitives.ReadUInt32LittleEndian(trailer));
        if (!Checksum(tail).SequenceEqual(tail.AsSpan(^ChecksumBytes)))
            throw new InvalidDataException("its checksum is wrong");
        return BinaryPrimitives.ReadInt32LittleEndian(trailer.AsSpan(sizeof(int))) is var version and not Version
            ? throw new InvalidDataException($"it is of format version {version}, and this release reads version {Version}")
            : tail;

        byte[] ReadEnd(long count)
        {
            var bytes = count <= Math.Min(file.Length, 1 << 28) ? new byte[count] : throw new InvalidDataException("it is cut short");
            file.Position = file.Length - count;
            file.ReadExactly(bytes);
            return bytes;
        }
    }
}
