using System.Numerics;
using System.Runtime.CompilerServices;

namespace Ocs.Cells.Storage;

/// <summary>
/// Large scratch arrays that roll-ups have finished with. Faulting in fresh pages can cost more than the roll-up that fills them,
/// so the next one reuses these. Only the newest 16 MB are kept alive: the rest are garbage, usable until a collection frees them.
/// </summary>
internal static class SpareArrays
{
    private const int MinLength = 8192;
    private const int MaxSpares = 32;
    private const long MaxKeptBytes = 16 << 20;

    // Newest first.
    private static readonly List<(WeakReference<Array> Array, Array? Kept, long Bytes)> Spares = [];

    /// <summary>Rounds up by at most an eighth, so that roll-ups of similar sizes ask for the same length.</summary>
    public static long LengthFor(long length)
    {
        var step = length < MinLength ? 1 : 1L << (BitOperations.Log2((ulong)length) - 3);
        return (length + step - 1) & -step;
    }

    public static T[]? Take<T>(int length)
    {
        if (length < MinLength)
            return null;
        lock (Spares)
        {
            for (var i = 0; i < Spares.Count; i++)
            {
                if (!Spares[i].Array.TryGetTarget(out var array) || array.Length != length || array.GetType() != typeof(T[]))
                    continue;
                Spares.RemoveAt(i);
                return (T[])array;
            }
        }
        return null;
    }

    public static void Give<T>(T[] array) where T : unmanaged
    {
        if (array.Length < MinLength)
            return;
        lock (Spares)
        {
            if (Spares.Count == MaxSpares)
                Spares.RemoveAt(MaxSpares - 1);
            Spares.Insert(0, (new(array), array, (long)array.Length * Unsafe.SizeOf<T>()));
            long keptBytes = 0;
            for (var i = 0; i < Spares.Count; i++)
            {
                var bytes = Spares[i].Kept is not null ? Spares[i].Bytes : 0;
                if (keptBytes + bytes > MaxKeptBytes)
                    Spares[i] = Spares[i] with { Kept = null };
                else
                    keptBytes += bytes;
            }
        }
    }
}
