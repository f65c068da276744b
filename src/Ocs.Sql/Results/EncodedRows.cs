namespace Ocs.Sql.Results;

/// <summary>
/// A result's rows, ready to send. Each is a 16-bit field count, then for each field a 32-bit length (-1 for NULL)
/// and its bytes, in network order.
/// </summary>
/// <param name="ends">Where each row ends in <paramref name="data"/>.</param>
public sealed class EncodedRows(byte[] data, int[] ends)
{
    public static EncodedRows Empty { get; } = new([], []);

    public int Count => ends.Length;

    public long Bytes => data.Length + 4L * ends.Length;

    public ReadOnlySpan<byte> this[int row] => data.AsSpan((row == 0 ? 0 : ends[row - 1])..ends[row]);
}
