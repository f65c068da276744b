using System.Collections.Concurrent;

namespace Ocs.Sql.Catalog;

/// <summary>A routine as one call sees it.</summary>
/// <param name="Parameters">One for each argument: variadic ones are repeated, and defaults left out.</param>
internal sealed record Overload(RoutineEntry Routine, uint[] Parameters)
{
    /// <summary>Whether another routine in the same schema has an equal claim to these parameters.</summary>
    public bool IsAmbiguous { get; init; }
}

/// <summary>
/// Picks a function or an operator as PostgreSQL does, by sections 10.2 and 10.3 of its manual, and remembers the choice.
/// An argument is always a supported type, a domain over one, or unknown: never an array, a range or a row.
/// </summary>
internal sealed class Overloads(Definitions definitions, IReadOnlyList<RoutineEntry> routines)
{
    private const int MaxRemembered = 10_000;
    private const char StringCategory = 'S';

    private readonly ILookup<(string Name, bool IsOperator), RoutineEntry> _routines =
        routines.ToLookup(routine => (routine.Name, routine.Kind == 'o'));
    private readonly HashSet<string> _namesOutsideSystem = [.. routines.Where(r => r.Schema != Definitions.SystemSchema).Select(r => r.Name)];
    private readonly ConcurrentDictionary<Signature, Overload?> _choices = new();
    private int _remembered;

    /// <summary>The routine that wins, which may be a user's; null if none fits or several do.</summary>
    /// <param name="schemas">The search path, which starts with pg_catalog.</param>
    public Overload? Choose(string name, bool isOperator, IReadOnlyList<string> schemas, uint[] arguments)
    {
        var signature = new Signature(name, isOperator, _namesOutsideSystem.Contains(name) ? string.Join('\0', schemas) : "", arguments);
        if (_choices.TryGetValue(signature, out var known))
            return known;
        var candidates = Candidates(name, isOperator, schemas, arguments.Length);
        var choice = Exact(candidates, arguments, isOperator) ?? Best([.. candidates.Where(candidate => Accepts(candidate, arguments))], arguments);
        if (choice is { IsAmbiguous: true })
            choice = null;
        if (_remembered < MaxRemembered && _choices.TryAdd(signature, choice))
            Interlocked.Increment(ref _remembered);
        return choice;
    }

    public IEnumerable<RoutineEntry> Named(string name, bool isOperator) => _routines[(name, isOperator)];

    private List<Overload> Candidates(string name, bool isOperator, IReadOnlyList<string> schemas, int count)
    {
        List<Overload> candidates = [];
        foreach (var routine in schemas.Distinct().SelectMany(schema => _routines[(name, isOperator)].Where(routine => routine.Schema == schema)))
        {
            var declared = routine.Arguments.Count;
            bool Spreads(RoutineEntry entry) => entry.Variadic != 0 && count >= entry.Arguments.Count;
            if (!Spreads(routine) && (count > declared || count < declared - routine.Defaults))
                continue;
            uint[] parameters =
                [.. Enumerable.Range(0, count).Select(i => Spreads(routine) && i >= declared - 1 ? routine.Variadic : routine.Arguments[i])];

            // Of two with the same parameters the earlier schema wins, and then the one that is not variadic.
            var index = candidates.FindIndex(candidate => candidate.Parameters.SequenceEqual(parameters));
            if (index < 0)
                candidates.Add(new(routine, parameters));
            else if (candidates[index].Routine.Schema == routine.Schema && Spreads(candidates[index].Routine) == Spreads(routine))
                candidates[index] = candidates[index] with { IsAmbiguous = true };
            else if (candidates[index].Routine.Schema == routine.Schema && !Spreads(routine))
                candidates[index] = new(routine, parameters);
        }
        return candidates;
    }

    private Overload? Exact(List<Overload> candidates, uint[] arguments, bool isOperator)
    {
        Overload? Taking(params uint[] types) => candidates.Find(candidate => candidate.Parameters.SequenceEqual(types));
        if (!isOperator || arguments is not ([PseudoType.Unknown, not PseudoType.Unknown] or [not PseudoType.Unknown, PseudoType.Unknown]))
            return Taking(arguments);
        var known = arguments[0] == PseudoType.Unknown ? arguments[1] : arguments[0];
        return Taking(known, known) ?? Taking(definitions.BaseOf(known), definitions.BaseOf(known));
    }

    private bool Accepts(Overload candidate, uint[] arguments)
    {
        var element = PseudoType.Unknown;
        List<uint> compatible = [];
        foreach (var (parameter, argument) in candidate.Parameters.Zip(arguments))
        {
            if (argument == PseudoType.Unknown || parameter == PseudoType.Any)
                continue;
            if (parameter is PseudoType.AnyCompatible or PseudoType.AnyCompatibleNonArray)
                compatible.Add(argument);
            else if (parameter is PseudoType.AnyElement or PseudoType.AnyNonArray or PseudoType.AnyEnum
                && (element == PseudoType.Unknown || element == argument))
                element = argument;
            else if (!definitions.CoercesImplicitly(argument, parameter))
                return false;
        }
        return (!candidate.Parameters.Contains(PseudoType.AnyEnum) || definitions.EntryOf(element)?.Labels is not null)
            && (compatible.Count == 0 || definitions.CommonType(compatible) is not null);
    }

    private Overload? Best(List<Overload> candidates, uint[] arguments)
    {
        uint[] types = [.. arguments.Select(definitions.BaseOf)];
        candidates = WithMost(candidates, types, (parameter, type) => parameter == type);
        candidates = WithMost(candidates, types, (parameter, type) =>
            parameter == type || (definitions.IsPreferred(parameter) && definitions.CategoryOf(parameter) == definitions.CategoryOf(type)));
        if (candidates.Count > 1 && types.Contains(PseudoType.Unknown))
        {
            candidates = ByCategoryOfUnknowns(candidates, types);

            // As a last resort, the unknown arguments are taken to have the one type that all the others have.
            if (candidates.Count > 1 && types.Where(type => type != PseudoType.Unknown).Distinct().ToList() is [var only])
                candidates = candidates.FindAll(candidate => Accepts(candidate, [.. types.Select(_ => only)]));
        }
        return candidates is [var winner] ? winner : null;
    }

    private static List<Overload> WithMost(List<Overload> candidates, uint[] types, Func<uint, uint, bool> matches)
    {
        int Score(Overload candidate) =>
            candidate.Parameters.Zip(types).Count(pair => pair.Second != PseudoType.Unknown && matches(pair.First, pair.Second));
        var best = candidates.Select(Score).DefaultIfEmpty().Max();
        return candidates.FindAll(candidate => Score(candidate) == best);
    }

    /// <summary>An unknown argument is a string if any candidate takes one there; otherwise the candidates must agree on its category.</summary>
    private List<Overload> ByCategoryOfUnknowns(List<Overload> candidates, uint[] types)
    {
        var kept = candidates;
        foreach (var position in Enumerable.Range(0, types.Length).Where(i => types[i] == PseudoType.Unknown))
        {
            var offered = candidates.ConvertAll(candidate => candidate.Parameters[position]);
            var categories = offered.Select(definitions.CategoryOf).Distinct().ToList();
            if (categories.Count > 1 && !categories.Contains(StringCategory))
                return candidates;
            offered.RemoveAll(type => categories.Count > 1 && definitions.CategoryOf(type) != StringCategory);
            if (offered.Exists(definitions.IsPreferred))
                offered.RemoveAll(type => !definitions.IsPreferred(type));
            kept = kept.FindAll(candidate => offered.Contains(candidate.Parameters[position]));
        }
        return kept.Count > 0 ? kept : candidates;
    }

    private readonly record struct Signature(string Name, bool IsOperator, string Path, uint[] Arguments)
    {
        public bool Equals(Signature other) =>
            (Name, IsOperator, Path) == (other.Name, other.IsOperator, other.Path) && Arguments.SequenceEqual(other.Arguments);

        public override int GetHashCode() => Arguments.Aggregate(HashCode.Combine(Name, Path), HashCode.Combine);
    }
}
