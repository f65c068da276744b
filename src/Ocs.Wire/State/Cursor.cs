using Ocs.Wire.Messages;

namespace Ocs.Wire.State;

/// <summary>Some consecutive rows of a result.</summary>
/// <param name="Step">One, or minus one for rows in reverse.</param>
internal readonly record struct RowRange(int First, int Count, int Step = 1)
{
    public int this[int index] => First + index * Step;
}

/// <summary>A place in a result, which moves as a PostgreSQL portal's does.</summary>
internal struct Cursor(int rows, bool scrolls)
{
    public const long All = long.MaxValue;

    // Zero before the first row, and one more than the rows after the last.
    private int _place;

    private readonly bool IsOnRow => _place > 0 && _place <= rows;

    /// <exception cref="StatementException">It would go backward, and cannot.</exception>
    public RowRange Fetch(Utility.Fetch fetch)
    {
        var (_, direction, count, skips) = fetch;
        switch (direction)
        {
            case Direction.Absolute when count < 0:
                Forward(All);
                return Land(count);
            case Direction.Absolute:
                if (count <= _place)
                    Rewind();
                return count == 0 ? default : Land(count - _place);
            case Direction.Relative when count != 0:
                return Land(count);
            case var _ when count == 0 && skips:
                return new(_place - 1, IsOnRow ? 1 : 0);
            case var _ when count == 0:
                if (IsOnRow || direction == Direction.Backward)
                    RequireScroll();
                return new(_place - 1, IsOnRow ? 1 : 0);
            case Direction.Backward when count == All && skips && _place == 0:
                return default;
            default:
                return direction == Direction.Forward == count > 0 ? Forward(Math.Abs(count)) : Backward(Math.Abs(count));
        }
    }

    public RowRange Forward(long count)
    {
        var (first, ahead) = (_place, Math.Max(0, rows - _place));
        _place = count > ahead ? rows + 1 : _place + (int)count;
        return new(first, (int)Math.Min(count, ahead));
    }

    private RowRange Backward(long count)
    {
        RequireScroll();
        var (first, behind) = (_place - 2, Math.Max(0, _place - 1));
        _place = count > behind ? 0 : _place - (int)count;
        return new(first, (int)Math.Min(count, behind), -1);
    }

    /// <summary>Only the row that is so far away, if there is one.</summary>
    private RowRange Land(long distance)
    {
        _ = distance > 0 ? Forward(distance) : Backward(-distance);
        return new(_place - 1, IsOnRow ? 1 : 0);
    }

    private void Rewind()
    {
        if (_place > 0)
            Backward(All);
    }

    private readonly void RequireScroll()
    {
        if (!scrolls)
            throw new StatementException(SqlStates.NotInPrerequisiteState, "cursor can only scan forward", hint: "Declare it with SCROLL option to enable backward scan.");
    }
}
