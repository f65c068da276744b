namespace Ocs.Lattice.Views;

/// <summary>
/// A <see cref="Need"/> as numbers, with the asker's hierarchies written into it. Each step is an operation and an operand:
/// a fingerprint, or for a junction the length of its arms.
/// </summary>
internal sealed class Formula(Hierarchies hierarchies)
{
    private readonly List<long> _steps = [];
    private readonly HashSet<Term> _families = [];

    private enum Operation
    {
        Attribute,

        /// <summary>An attribute of this dimension that the asker's dictionary lacks. It may roll up to what is needed, and only its holder can tell.</summary>
        Stranger,
        Measure,
        Filter,
        All,
        Any,
    }

    public long[] Steps => [.. _steps];

    /// <summary>The attributes that are no strangers.</summary>
    public long[] Known => [.. hierarchies.Listed.Where(term => term.Family is { } family && _families.Contains(family)).Select(term => term.Fingerprint)];

    public static bool IsMetBy(ReadOnlySpan<long> steps, long[] known, Listing view)
    {
        var (operation, operand) = ((Operation)steps[0], steps[1]);
        if (operation is not (Operation.All or Operation.Any))
        {
            return operation switch
            {
                Operation.Attribute => view.Attributes.Contains(operand),
                Operation.Measure => view.Measures.Contains(operand),
                Operation.Filter => view.Slice.Contains(operand),
                _ => HasStranger(view, operand, known),
            };
        }
        for (var arms = steps.Slice(2, (int)operand); !arms.IsEmpty; arms = arms[((Operation)arms[0] is Operation.All or Operation.Any ? 2 + (int)arms[1] : 2)..])
        {
            if (IsMetBy(arms, known, view) == (operation == Operation.Any))
                return operation == Operation.Any;
        }
        return operation == Operation.All;
    }

    public void Attribute(Term term)
    {
        var start = Open(Operation.Any);
        Add(Operation.Attribute, term);
        foreach (var finer in hierarchies.FinerThan(term))
            Add(Operation.Attribute, finer);
        if (term.Family is { } family)
        {
            Add(Operation.Stranger, family);
            if (hierarchies.Lists(term))
                _families.Add(family);
        }
        Close(start);
    }

    public void Measure(Term term) => Add(Operation.Measure, term);

    public void Filter(Term term) => Add(Operation.Filter, term);

    public void All(Need[] needs) => Join(Operation.All, needs);

    public void Any(Need[] needs) => Join(Operation.Any, needs);

    private static bool HasStranger(Listing view, long family, long[] known)
    {
        for (var i = 0; i < view.Attributes.Length; i++)
        {
            if (view.Families[i] == family && !known.Contains(view.Attributes[i]))
                return true;
        }
        return false;
    }

    private void Join(Operation junction, Need[] needs)
    {
        var start = Open(junction);
        foreach (var need in needs)
            need.Write(this);
        Close(start);
    }

    private int Open(Operation junction)
    {
        _steps.AddRange([(long)junction, 0]);
        return _steps.Count;
    }

    private void Close(int start) => _steps[start - 1] = _steps.Count - start;

    private void Add(Operation operation, Term term) => _steps.AddRange([(long)operation, term.Fingerprint]);
}
