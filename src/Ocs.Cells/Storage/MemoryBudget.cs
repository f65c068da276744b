using System.Runtime.CompilerServices;

namespace Ocs.Cells.Storage;

/// <summary>Counts the arrays that one operation holds, and refuses the first that would pass its limit. Thread-safe.</summary>
internal sealed class MemoryBudget(long maxBytes)
{
    private long _bytes;

    public static MemoryBudget Unlimited => new(long.MaxValue);

    public long Bytes => Volatile.Read(ref _bytes);

    public long FreeBytes => maxBytes - Bytes;

    /// <summary>The array's contents are undefined.</summary>
    public T[] Allocate<T>(long length) where T : unmanaged => FreshPages.Allocate<T>(Reserve<T>(length));

    public T[] AllocateZeroed<T>(long length) where T : unmanaged
    {
        var array = Allocate<T>(length);
        array.AsSpan().Clear();
        return array;
    }

    /// <summary>Scratch space of at least this length, with undefined contents, to be given back through <see cref="Return"/>.</summary>
    public T[] Rent<T>(long length) where T : unmanaged
    {
        var rounded = Reserve<T>(SpareArrays.LengthFor(length));
        return SpareArrays.Take<T>(rounded) ?? FreshPages.Allocate<T>(rounded);
    }

    /// <summary>Another thread may write to the array from now on.</summary>
    public void Return<T>(ref T[] array) where T : unmanaged
    {
        SpareArrays.Give(array);
        Release(ref array);
    }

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

    private void Take(long bytes)
    {
        var held = Interlocked.Add(ref _bytes, bytes);
        if (held <= maxBytes)
            return;
        Interlocked.Add(ref _bytes, -bytes);
        throw new CellBudgetException(held, maxBytes);
    }
}
