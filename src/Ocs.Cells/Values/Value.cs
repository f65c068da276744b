namespace Ocs.Cells.Values;

/// <summary>
/// One member of a dictionary, or one field of a result: NULL, an integer, a float or an immutable object.
/// It does not know its SQL type. Equality is identity, so the numerics 50 and 50.0 differ, as do 0.0 and -0.0.
/// </summary>
public readonly struct Value : IEquatable<Value>
{
    private static readonly object InlineTag = new();

    private readonly long _bits;
    private readonly object? _reference;

    private Value(long bits, object reference) => (_bits, _reference) = (bits, reference);

    public static Value Null => default;

    public bool IsNull => _reference is null;

    /// <summary>Whether <see cref="Integer"/> holds the whole value, as it does for integers, booleans and floats.</summary>
    public bool IsInline => ReferenceEquals(_reference, InlineTag);

    public long Integer => _bits;

    public double Float => BitConverter.Int64BitsToDouble(_bits);

    /// <summary>For a boolean. False for NULL, as a filter sees it.</summary>
    public bool IsTrue => _bits != 0;

    public string Text => (string)_reference!;

    /// <summary>The heap memory that the value holds beyond its own 16 bytes, roughly.</summary>
    public int HeapBytes => _reference is string text ? 24 + 2 * text.Length : IsNull || IsInline ? 0 : 56;

    public static Value Of(long integer) => new(integer, InlineTag);

    public static Value Of(double number) => new(BitConverter.DoubleToInt64Bits(number), InlineTag);

    public static Value Of(bool truth) => new(truth ? 1 : 0, InlineTag);

    public static Value Of(string text) => new(0, text);

    /// <param name="value">Immutable, with Equals and GetHashCode that tell apart whatever prints differently.</param>
    public static Value OfObject(object value) => new(0, value);

    public static bool operator ==(Value left, Value right) => left.Equals(right);

    public static bool operator !=(Value left, Value right) => !left.Equals(right);

    public T As<T>() where T : class => (T)_reference!;

    public bool Equals(Value other) => _bits == other._bits && Equals(_reference, other._reference);

    public override bool Equals(object? obj) => obj is Value other && Equals(other);

    public override int GetHashCode() => IsInline ? (int)((ulong)_bits * 0x9E3779B97F4A7C15 >> 32) : _reference?.GetHashCode() ?? 0;

    public override string ToString() => IsInline ? _bits.ToString(System.Globalization.CultureInfo.InvariantCulture) : _reference?.ToString() ?? "NULL";
}
