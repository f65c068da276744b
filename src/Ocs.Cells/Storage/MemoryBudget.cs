using System.Runtime.CompilerServices;

namespace Ocs.Cells.Storage;

/// <summary>Counts the arrays that one operation holds, and refuses the first that would pass its limit. Thread-safe.</summary>
internal sealed class MemoryBudget(long maxBytes)
{
    private long _bytes;

    public static MemoryBudget Unlimited => new(long.MaxValue);

    public long Bytes => Volatile.Read(ref _bytes);

    public long FreeBytes => maxBytes - Bytes;

    public void Take(long bytes)
    {
        var held = Interlocked.Add(ref _bytes, bytes);
        if (held <= maxBytes)
            return;
        Interlocked.Add(ref _bytes, -bytes);
        throw new CellBudgetException(held, maxBytes);
    }

    /// <summary>The array's contents are undefined.</summary>
    public T[] Allocate<T>(long length) where T : unmanaged => GC.AllocateUninitializedArray<T>(Reserve<T>(length));

    public T[] AllocateZeroed<T>(long length) where T : unmanaged => new T[Reserve<T>(length)];

    public void Release<T>(ref T[] array) where T : unmanaged
    {
        Interlocked.Add(ref _bytes, -(long)array.Length * Unsafe.SizeOf<T>());
        array = [];
    }

    private int Reserve<T>(long length)
    {
        var size = Unsafe.SizeOf<T>();
        if (length > Array.MaxLength)
            throw new CellBudgetException(length * size, (long)Array.MaxLength * size);
        Take(length * size);
        return (int)length;
    }
}
