namespace Ocs.Lattice.Views;

/// <summary>What a view must hold to answer a query: a formula over its terms, since most things can be derived in several ways.</summary>
public abstract class Need
{
    public static Need Nothing { get; } = new AllOf([]);

    /// <summary>The attribute itself, or one that is known to roll up to it.</summary>
    public static Need Attribute(Term term) => new HasAttribute(term);

    public static Need Measure(Term term) => new HasMeasure(term);

    /// <summary>The view has already applied this filter.</summary>
    public static Need Sliced(Term filter) => new HasFilter(filter);

    /// <summary>A dictionary lists this attribute of a dimension.</summary>
    public static Need Listed(Term term) => new IsListed(term);

    public static Need All(Need[] needs) => needs.Length == 1 ? needs[0] : new AllOf(needs);

    public static Need Any(Need[] needs) => needs.Length == 1 ? needs[0] : new AnyOf(needs);

    public abstract bool IsMetBy(ViewKey view, Hierarchies hierarchies);

    /// <summary>Writes the formula for a node that has other dictionaries, or none.</summary>
    internal abstract void Write(Formula formula);

    private sealed class HasAttribute(Term term) : Need
    {
        internal override void Write(Formula formula) => formula.Attribute(term);

        public override bool IsMetBy(ViewKey view, Hierarchies hierarchies) =>
            view.Attributes.Contains(term) || hierarchies.FinerAmong(view.Attributes, term) is not null;
    }

    private sealed class HasMeasure(Term term) : Need
    {
        internal override void Write(Formula formula) => formula.Measure(term);

        public override bool IsMetBy(ViewKey view, Hierarchies hierarchies) => view.Measures.Contains(term);
    }

    private sealed class HasFilter(Term term) : Need
    {
        internal override void Write(Formula formula) => formula.Filter(term);

        public override bool IsMetBy(ViewKey view, Hierarchies hierarchies) => view.Slice.Contains(term);
    }

    private sealed class IsListed(Term term) : Need
    {
        // The node that holds the view reads the dimension when it is asked to.
        internal override void Write(Formula formula) => formula.All([]);

        public override bool IsMetBy(ViewKey view, Hierarchies hierarchies) => hierarchies.Lists(term);
    }

    private sealed class AllOf(Need[] needs) : Need
    {
        internal override void Write(Formula formula) => formula.All(needs);

        public override bool IsMetBy(ViewKey view, Hierarchies hierarchies)
        {
            foreach (var need in needs)
            {
                if (!need.IsMetBy(view, hierarchies))
                    return false;
            }
            return true;
        }
    }

    private sealed class AnyOf(Need[] needs) : Need
    {
        internal override void Write(Formula formula) => formula.Any(needs);

        public override bool IsMetBy(ViewKey view, Hierarchies hierarchies)
        {
            foreach (var need in needs)
            {
                if (need.IsMetBy(view, hierarchies))
                    return true;
            }
            return false;
        }
    }
}
