using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Ocs.Cells.Vectors;

/// <summary>The instructions that a roll-up uses. A processor that has one path has all those before it.</summary>
internal enum VectorPath
{
    Scalar,
    Vector128,
    Vector256,
    Vector512,
}

internal static class VectorPaths
{
    public static VectorPath Best =>
        Avx512Vbmi2.IsSupported ? VectorPath.Vector512
        : Avx2.IsSupported ? VectorPath.Vector256
        : Vector128.IsHardwareAccelerated ? VectorPath.Vector128
        : VectorPath.Scalar;
}
