namespace Ocs.Sql.Catalog;

/// <summary>
/// What a warehouse's names mean, apart from its tables: types, functions, operators, casts and collations. It is immutable.
/// Users' definitions are here too: none of them binds, but each can hide a built-in or make a call ambiguous.
/// </summary>
public sealed class Definitions
{
    internal const string SystemSchema = "pg_catalog";

    private const uint DefaultCollationOid = 100;

    private readonly Dictionary<uint, TypeEntry> _entries;
    private readonly Dictionary<uint, SqlType> _types;
    private readonly Dictionary<(string Schema, string Name), TypeEntry> _typesByName;
    private readonly Dictionary<(uint Source, uint Target), CastEntry> _casts;
    private readonly Dictionary<uint, Collation> _collations;
    private readonly Dictionary<(string Schema, string Name), uint> _collationsByName = [];

    /// <param name="routines">Every operator, and every function that has one of the <see cref="FunctionNames"/>.</param>
    /// <param name="collations">Of two with one name, the first is the one that the name means.</param>
    public Definitions(
        IReadOnlyList<TypeEntry> types, IReadOnlyList<RoutineEntry> routines, IReadOnlyList<CastEntry> casts, IReadOnlyList<CollationEntry> collations,
        string encoding)
    {
        _entries = types.ToDictionary(type => type.Oid);
        _types = types.Where(type => type.BaseOid == 0).ToDictionary(type => type.Oid, ToSqlType);
        _typesByName = types.ToDictionary(type => (type.Schema, type.Name));
        _casts = casts.ToDictionary(cast => (cast.Source, cast.Target));
        _collations = collations.Where(entry => entry.IsDeterministic)
            .ToDictionary(entry => entry.Oid, entry => new Collation(entry.Oid, entry.Schema, entry.Name, entry.IsBytewise));
        foreach (var collation in collations)
            _collationsByName.TryAdd((collation.Schema, collation.Name), collation.Oid);
        DefaultCollation = _collations[DefaultCollationOid];
        Encoding = encoding;
        Overloads = new(this, routines);
    }

    /// <summary>The names that a call can bind to, in any schema.</summary>
    public static IReadOnlyList<string> FunctionNames { get; } =
    [
        .. AllowList.Functions, .. AllowList.Aggregates.Keys, .. AllowList.WindowFunctions.Keys, .. AllowList.StoredAggregates, .. AllowList.StoredFunctions,
        .. SqlType.BuiltIns.Select(type => type.Name),
    ];

    public Collation DefaultCollation { get; }

    /// <summary>The database's encoding, such as "UTF8".</summary>
    public string Encoding { get; }

    public bool IsDuckDb { get; init; }

    /// <summary>PostgreSQL's major version.</summary>
    public int Version { get; init; }

    internal Overloads Overloads { get; }

    internal IEnumerable<CastEntry> Casts => _casts.Values;

    /// <summary>A type, which may be unsupported; a domain's base type; null for an oid that is not known here.</summary>
    public SqlType? TypeOf(uint oid) => _types.GetValueOrDefault(BaseOf(oid));

    /// <summary>The type modifier that a domain puts on its base type.</summary>
    public int ModifierOf(uint domainOid)
    {
        var modifier = -1;
        for (var type = EntryOf(domainOid); type is { BaseOid: not 0 }; type = EntryOf(type.BaseOid))
            modifier = type.BaseModifier;
        return modifier;
    }

    /// <summary>Null for a collation that is not deterministic, or not known here.</summary>
    public Collation? CollationOf(uint oid) => _collations.GetValueOrDefault(oid);

    internal TypeEntry? EntryOf(uint oid) => _entries.GetValueOrDefault(oid);

    internal TypeEntry? FindType(IReadOnlyList<string> schemas, string name) =>
        schemas.Select(schema => _typesByName.GetValueOrDefault((schema, name))).FirstOrDefault(type => type is not null);

    internal Collation? FindCollation(IReadOnlyList<string> schemas, string name) =>
        CollationOf(schemas.Select(schema => _collationsByName.GetValueOrDefault((schema, name))).FirstOrDefault(oid => oid != 0));

    internal CastEntry? FindCast(uint source, uint target) => _casts.GetValueOrDefault((source, target));

    internal uint BaseOf(uint oid) => EntryOf(oid) is { BaseOid: not 0 } domain ? BaseOf(domain.BaseOid) : oid;

    // The only types left out are the row types of tables, and arrays of them.
    internal char CategoryOf(uint oid) => EntryOf(oid)?.Category ?? 'C';

    internal bool IsPreferred(uint oid) => EntryOf(oid) is { IsPreferred: true };

    internal bool CoercesImplicitly(uint source, uint target) =>
        source == PseudoType.Unknown || BaseOf(source) == BaseOf(target) || FindCast(BaseOf(source), BaseOf(target)) is { Context: 'i' };

    /// <summary>The type that CASE, COALESCE or a list gives its values, by section 10.5 of PostgreSQL's manual; null if there is none.</summary>
    internal uint? CommonType(IReadOnlyList<uint> types)
    {
        if (types[0] != PseudoType.Unknown && types.All(type => type == types[0]))
            return types[0];
        var common = PseudoType.Unknown;
        foreach (var next in types.Select(BaseOf))
        {
            if (next == PseudoType.Unknown || next == common)
                continue;
            if (common != PseudoType.Unknown && CategoryOf(common) != CategoryOf(next))
                return null;
            if (common == PseudoType.Unknown || (!IsPreferred(common) && CoercesImplicitly(common, next) && !CoercesImplicitly(next, common)))
                common = next;
        }
        return common == PseudoType.Unknown ? SqlType.Text.Oid : types.All(type => CoercesImplicitly(type, common)) ? common : null;
    }

    private static SqlType ToSqlType(TypeEntry type) =>
        (type.HasOwnOrder ? null : SqlType.BuiltIns.FirstOrDefault(builtIn => builtIn.Oid == type.Oid))
        ?? new(type.Oid, type.Schema, type.Name, type.Labels is null || type.HasOwnOrder ? TypeKind.Unsupported : TypeKind.Enum, type.Length)
        {
            Labels = type.Labels ?? [],
        };
}
