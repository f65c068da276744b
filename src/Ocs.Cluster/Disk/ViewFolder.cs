namespace Ocs.Cluster.Disk;

/// <summary>The folder of a node's view files. It is its owner's alone, one process has it at a time, and a file in it is whole or absent.</summary>
public sealed class ViewFolder : IDisposable
{
    private const string Extension = ".view", Partial = ".partial";
    private const UnixFileMode OwnerOnly = UnixFileMode.UserRead | UnixFileMode.UserWrite;

    private readonly string _path;
    private readonly FileStream _lock;

    private ViewFolder(string path, FileStream held) => (_path, _lock) = (path, held);

    /// <summary>The newest first.</summary>
    internal IEnumerable<FileInfo> Files => new DirectoryInfo(_path).GetFiles("*" + Extension).OrderByDescending(file => file.LastWriteTimeUtc);

    /// <summary>Null if another process has it.</summary>
    /// <exception cref="IOException">It cannot be made or written to; or an <see cref="UnauthorizedAccessException"/>.</exception>
    public static ViewFolder? Open(string dataDir)
    {
        var path = Directory.CreateDirectory(Path.Combine(dataDir, "views")).FullName;
        if (!OperatingSystem.IsWindows())
            File.SetUnixFileMode(path, OwnerOnly | UnixFileMode.UserExecute);
        var lockPath = Path.Combine(path, "lock");
        try
        {
            var folder = new ViewFolder(path, Create(lockPath, FileMode.OpenOrCreate));
            Array.ForEach(Directory.GetFiles(path, "*" + Partial), File.Delete);
            return folder;
        }
        catch (IOException error) when (IsHeld(error))
        {
            return null;
        }
    }

    /// <summary>ENOSPC, EDQUOT on Linux and on macOS, or a full disk on Windows.</summary>
    public static bool IsFull(Exception error) => error.HResult is 28 or 122 or 69 or unchecked((int)0x80070070);

    public void Dispose() => _lock.Dispose();

    /// <summary>Returns the new file's path.</summary>
    internal string Write(byte[][] parts)
    {
        var stem = Path.Combine(_path, $"{Guid.NewGuid():N}");
        try
        {
            using (var file = Create(stem + Partial, FileMode.CreateNew))
            {
                Array.ForEach(parts, part => file.Write(part));
                file.Flush(flushToDisk: true);
            }
            File.Move(stem + Partial, stem + Extension);
            return stem + Extension;
        }
        finally
        {
            File.Delete(stem + Partial);
        }
    }

    /// <summary>EWOULDBLOCK on Linux and on macOS, or a sharing violation on Windows.</summary>
    private static bool IsHeld(IOException error) => error.HResult is 11 or 35 or unchecked((int)0x80070020);

    private static FileStream Create(string path, FileMode mode)
    {
        var options = new FileStreamOptions { Mode = mode, Access = FileAccess.Write, Share = FileShare.None, BufferSize = 0 };
        if (!OperatingSystem.IsWindows())
            options.UnixCreateMode = OwnerOnly;
        return new FileStream(path, options);
    }
}
