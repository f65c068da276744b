using System.Numerics;

namespace Ocs.Cells.Tests.Support;

/// <summary>A cell or an input row in the plainest form. Floats are whole numbers here, so their sums are exact in any order.</summary>
internal sealed record Row(int[] Codes, BigInteger?[] Values)
{
    public override string ToString() => $"{string.Join(',', Codes)}: {string.Join(',', Values)}";
}
