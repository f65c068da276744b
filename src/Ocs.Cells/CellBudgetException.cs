namespace Ocs.Cells;

/// <summary>Building or rolling up cells would take more memory than the caller allowed.</summary>
public sealed class CellBudgetException(long neededBytes, long maxBytes)
    : Exception($"The cells need at least {neededBytes} bytes, and {maxBytes} are allowed.")
{
    public long NeededBytes { get; } = neededBytes;

    public long MaxBytes { get; } = maxBytes;
}
