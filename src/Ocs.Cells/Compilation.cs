using System.Runtime.CompilerServices;

namespace Ocs.Cells;

internal static class Compilation
{
    /// <summary>
    /// Optimised from the first call, as unoptimised generic arithmetic is tens of times slower and the first query matters.
    /// Never inlined, so that the loop has the registers and the inlining budget to itself.
    /// </summary>
    public const MethodImplOptions HotLoop = MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining;
}
