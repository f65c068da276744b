namespace Ocs.Cells.Values;

/// <summary>
/// An attribute's members, each with a dense code in order of arrival. One thread fills it; after that any may read.
/// A dimension's keys are most of what it holds, so integers take 8 bytes each and no object.
/// </summary>
[System.Diagnostics.CodeAnalysis.SuppressMessage("Naming", "CA1711", Justification = "A column store calls this a dictionary.")]
public sealed class ValueDictionary
{
    private long[] _integers = [];
    private Value[] _objects = [];
    private int[] _slots = new int[8];
    private int _shift = 29;
    private int _nullCode = -1;
    private long _heapBytes;

    public int Count { get; private set; }

    public long Bytes => 128 + 8L * _integers.Length + 16L * _objects.Length + 4L * _slots.Length + _heapBytes;

    public Value this[int code] => code == _nullCode ? Value.Null : _objects.Length > 0 ? _objects[code] : Value.Of(_integers[code]);

    /// <summary>The member's code, or -1.</summary>
    public int Find(Value value) => value.IsNull ? _nullCode : _slots[SlotOf(value)] - 1;

    /// <summary>As <see cref="Find(Value)"/> for a dictionary of integers, which a load does for every foreign key.</summary>
    public int Find(long integer)
    {
        var (slots, integers) = (_slots, _integers);
        for (var slot = Home(Value.Of(integer).GetHashCode()); ; slot = (slot + 1) & (slots.Length - 1))
        {
            var code = slots[slot] - 1;
            if (code < 0 || integers[code] == integer)
                return code;
        }
    }

    /// <summary>The member's code, a new one if need be. All members but NULL are of one type.</summary>
    public int Add(Value value)
    {
        if (value.IsNull)
            return _nullCode >= 0 ? _nullCode : _nullCode = Count++;
        var slot = SlotOf(value);
        return _slots[slot] > 0 ? _slots[slot] - 1 : Insert(slot, value);
    }

    /// <summary>As <see cref="Add(Value)"/>, making a string only for a new member.</summary>
    public int Add(ReadOnlySpan<char> text)
    {
        var slot = Home(string.GetHashCode(text));
        for (; _slots[slot] > 0; slot = (slot + 1) & (_slots.Length - 1))
        {
            if (text.SequenceEqual(_objects[_slots[slot] - 1].Text))
                return _slots[slot] - 1;
        }
        return Insert(slot, Value.Of(text.ToString()));
    }

    public Value[] ToArray()
    {
        var values = new Value[Count];
        for (var code = 0; code < values.Length; code++)
            values[code] = this[code];
        return values;
    }

    /// <summary>Gives back the room that was kept for more members.</summary>
    public void Trim()
    {
        Array.Resize(ref _integers, Math.Min(_integers.Length, Count));
        Array.Resize(ref _objects, Math.Min(_objects.Length, Count));
    }

    private int Home(int hash) => (int)((uint)hash >> _shift);

    private int SlotOf(Value value)
    {
        var slot = Home(Hash(value));
        for (int code; (code = _slots[slot] - 1) >= 0; slot = (slot + 1) & (_slots.Length - 1))
        {
            if (value.IsInline ? _integers[code] == value.Integer : _objects[code] == value)
                break;
        }
        return slot;
    }

    // Slots are chosen by the top bits, which only the hashes of integers and strings are sure to spread.
    private static int Hash(Value value) => value.IsInline || value.As<object>() is string ? value.GetHashCode() : value.GetHashCode() * -1640531535;

    private int Insert(int slot, Value value)
    {
        var code = Count++;
        if (value.IsInline)
            Store(ref _integers, code, value.Integer);
        else
            Store(ref _objects, code, value);
        _heapBytes += value.HeapBytes;
        _slots[slot] = code + 1;
        if (Count * 5L > _slots.Length * 4L)
            Grow();
        return code;
    }

    private static void Store<T>(ref T[] members, int code, T member)
    {
        if (code >= members.Length)
            Array.Resize(ref members, code + code / 2 + 4);
        members[code] = member;
    }

    private void Grow()
    {
        (_slots, _shift) = (new int[_slots.Length * 2], _shift - 1);
        for (var code = 0; code < Count; code++)
        {
            if (code != _nullCode)
                _slots[SlotOf(this[code])] = code + 1;
        }
    }
}
