using System.Text.RegularExpressions;

namespace Ocs.Tests.Generator.Writing;

internal enum Kind
{
    /// <summary>Small enough for integer arithmetic.</summary>
    Whole,

    /// <summary>Exact. Unless it is a key, equal values may differ in scale, and the warehouse may show either.</summary>
    Number,

    /// <summary>Its rounding is left open, so it is only passed on: nothing is sorted, filtered or computed by it.</summary>
    Float,
    Text,
    Truth,
    Time,
    Enum,

    /// <summary>Only passed on.</summary>
    Other,
}

/// <summary>An expression. Until a <see cref="Source"/> spells them, it names the star's columns as @f.tag or @s.town.</summary>
/// <param name="Values">Some to compare it with.</param>
internal sealed partial record Term(string Sql, Kind Kind, params string[] Values)
{
    public string Name { get; init; }

    /// <summary>No two rows of a <see cref="Select"/> have the same keys, so to sort by them leaves no ties.</summary>
    public bool IsKey { get; init; }

    public bool IsExact => Kind is not (Kind.Float or Kind.Other);

    public bool IsNumber => Kind is Kind.Whole or Kind.Number;

    /// <summary>The aliases of the star's tables that it reads.</summary>
    public IEnumerable<string> Aliases => AliasesIn(Sql);

    public static Term Number(string sql) => new(sql, Kind.Number, "0", "3", "20", "1.5");

    public static Term Count(string sql) => new(sql, Kind.Whole, "1", "2", "0", "5");

    public static IEnumerable<string> AliasesIn(string sql) => Mark().Matches(sql).Select(mark => mark.Groups[1].Value).Distinct();

    [GeneratedRegex(@"@([a-z])\.(\w+)")]
    public static partial Regex Mark();
}
