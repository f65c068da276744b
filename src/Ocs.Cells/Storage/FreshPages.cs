using System.Runtime.InteropServices;

namespace Ocs.Cells.Storage;

/// <summary>
/// Asks Linux to back a large new array in one go, with 2 MB pages where they fit. In a virtual machine, faulting in 4 KB at a time
/// can cost more than the roll-up that fills the array. Only a hint: a refusal, as from a kernel before 5.14, is ignored.
/// </summary>
internal static unsafe class FreshPages
{
    private const nint MinBytes = 128 << 10;
    private const nint HugePageBytes = 2 << 20;
    private const int UseHugePages = 14, PopulateForWriting = 23;

    private static readonly delegate* unmanaged<nint, nint, int, int> Madvise =
        OperatingSystem.IsLinux() && NativeLibrary.TryGetExport(NativeLibrary.GetMainProgramHandle(), "madvise", out var address)
            ? (delegate* unmanaged<nint, nint, int, int>)address
            : null;

    /// <summary>The array's contents are undefined.</summary>
    public static T[] Allocate<T>(int length) where T : unmanaged
    {
        var array = GC.AllocateUninitializedArray<T>(length);
        var bytes = (nint)length * sizeof(T);
        if (bytes < MinBytes || Madvise is null)
            return array;
        fixed (T* first = array)
        {
            Advise((nint)first, bytes, HugePageBytes, UseHugePages);
            Advise((nint)first, bytes, Environment.SystemPageSize, PopulateForWriting);
        }
        return array;
    }

    /// <summary>Covers only pages that lie wholly inside the array.</summary>
    private static void Advise(nint first, nint bytes, nint pageBytes, int advice)
    {
        var (start, end) = ((first + pageBytes - 1) & -pageBytes, (first + bytes) & -pageBytes);
        if (start < end)
            _ = Madvise(start, end - start, advice);
    }
}
