namespace Ocs.Sql.Catalog;

/// <summary>A row of pg_type.</summary>
/// <param name="Category">pg_type.typcategory, such as 'S' for strings.</param>
/// <param name="BaseOid">What a domain is declared over; zero for other types.</param>
/// <param name="Labels">An enum's labels in order; null for other types.</param>
/// <param name="HasOwnOrder">Whether a user's default operator class sorts and groups it.</param>
public sealed record TypeEntry(
    uint Oid, string Schema, string Name, short Length, char Category, bool IsPreferred, uint BaseOid, int BaseModifier,
    IReadOnlyList<string>? Labels, bool HasOwnOrder);

/// <summary>A row of pg_proc, or of pg_operator with its function's properties.</summary>
/// <param name="Kind">pg_proc.prokind, or 'o' for an operator.</param>
/// <param name="Variadic">The type that the last argument takes any number of; zero if there is none.</param>
/// <param name="Defaults">How many of the last arguments may be left out.</param>
/// <param name="IsTrusted">Built in, with its default grants, not volatile, and returning one value.</param>
public sealed record RoutineEntry(
    uint Oid, string Schema, string Name, char Kind, IReadOnlyList<uint> Arguments, uint Result, uint Variadic, int Defaults,
    bool IsTrusted, bool IsImmutable, bool IsStrict)
{
    /// <summary>See <see cref="Expressions.Routine.IsForeign"/>.</summary>
    internal bool IsForeign { get; init; }
}

/// <summary>A row of pg_cast.</summary>
/// <param name="Context">'i' for implicit, 'a' for assignment, 'e' for explicit only.</param>
/// <param name="Method">'f' by function, 'b' by relabelling, 'i' through text.</param>
public sealed record CastEntry(uint Source, uint Target, char Context, char Method, uint Function, bool IsTrusted, bool IsImmutable);

/// <summary>A row of pg_collation that suits the database's encoding.</summary>
public sealed record CollationEntry(uint Oid, string Schema, string Name, bool IsBytewise, bool IsDeterministic);

/// <summary>The pseudo-types, whose oids are the same in every database.</summary>
internal static class PseudoType
{
    public const uint Unknown = 705;
    public const uint Any = 2276;
    public const uint AnyElement = 2283;
    public const uint AnyNonArray = 2776;
    public const uint AnyEnum = 3500;
    public const uint AnyCompatible = 5077;
    public const uint AnyCompatibleNonArray = 5079;
}
