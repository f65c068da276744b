using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;

namespace Ocs.Warehouses.DuckDb.Files;

/// <summary>What tells one state of a file from another without reading it.</summary>
/// <param name="Name">The path within the warehouse, which is the same on every node.</param>
/// <param name="Length">Negative if there is no such file.</param>
internal sealed record FileStamp(string Path, string Name, long Length, DateTime Modified)
{
    /// <summary>For a folder that cannot be listed, why.</summary>
    public string? Fault { get; init; }

    public long Hash => HashOf($"{Name}\0{Length}\0{Modified.Ticks}");

    public bool IsCurrent => Of(Path, Name) == this;

    public static FileStamp Of(string path, string name)
    {
        var file = new FileInfo(path);
        file = file.LinkTarget is null ? file : (FileInfo)file.ResolveLinkTarget(returnFinalTarget: true)!;
        return file.Exists ? new(path, name, file.Length, file.LastWriteTimeUtc) : new(path, name, -1, default);
    }

    public static long HashOf(string text) => BinaryPrimitives.ReadInt64LittleEndian(SHA256.HashData(Encoding.UTF8.GetBytes(text)));
}
