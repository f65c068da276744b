using System.Numerics;

namespace Ocs.Cells.Storage;

/// <summary>
/// Large scratch arrays that roll-ups have finished with. Faulting in fresh pages can cost more than the roll-up that fills them,
/// so the next one reuses these. They are held weakly: a spare is garbage like any other, and the next full collection frees it.
/// </summary>
internal static class SpareArrays<T> where T : unmanaged
{
    private const int MinLength = 8192;
    private const int MaxSpares = 16;

    private static readonly WeakReference<T[]?>[] Spares = [.. Enumerable.Range(0, MaxSpares).Select(_ => new WeakReference<T[]?>(null))];
    private static int _next;

    /// <summary>Rounds up by at most an eighth, so that roll-ups of similar sizes ask for the same length.</summary>
    public static long LengthFor(long length)
    {
        var step = length < MinLength ? 1 : 1L << (BitOperations.Log2((ulong)length) - 3);
        return (length + step - 1) & -step;
    }

    public static T[]? Take(int length)
    {
        if (length < MinLength)
            return null;
        lock (Spares)
        {
            foreach (var spare in Spares)
            {
                if (!spare.TryGetTarget(out var array) || array.Length != length)
                    continue;
                spare.SetTarget(null);
                return array;
            }
        }
        return null;
    }

    public static void Give(T[] array)
    {
        if (array.Length < MinLength)
            return;
        lock (Spares)
            (Array.Find(Spares, spare => !spare.TryGetTarget(out _)) ?? Spares[_next = (_next + 1) % MaxSpares]).SetTarget(array);
    }
}
