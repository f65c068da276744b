using System.Text.RegularExpressions;
using DuckDB.NET.Data;
using Ocs.Warehouses.DuckDb.Engine;

namespace Ocs.Warehouses.DuckDb.Clients;

/// <summary>
/// Gives one connection the parts of PostgreSQL's catalog that its statement names, as temporary views and macros.
/// They hide DuckDB's own of the same names, cost other statements nothing, and are seen by no other connection.
/// </summary>
internal sealed partial class CatalogEmulation(CatalogFacts facts, DuckDBConnection connection)
{
    private readonly HashSet<string> _provided = [];
    private bool _isRead;

    /// <summary>Whether a call of this function is PostgreSQL's: it is emulated, or its statement reads the catalog.</summary>
    public bool Covers(string function) => _isRead || _provided.Contains($"{function}()");

    public void Provide(Mentions mentions)
    {
        _isRead |= mentions.Tables.Count > 0;
        foreach (var name in mentions.Tables)
            ProvideRelation(name);
        foreach (var name in mentions.Functions)
            ProvideFunction(name);
    }

    /// <summary>A string is matched only to be passed over.</summary>
    [GeneratedRegex(@"'[^']*'|(?<name>\w+)(?<call>\()?")]
    private static partial Regex Names();

    private void ProvideRelation(string name)
    {
        if (CatalogRelations.Has(name) && _provided.Add(name))
            Create($"VIEW \"{name}\" AS ", CatalogRelations.Define(name, facts));
    }

    private void ProvideFunction(string name)
    {
        if (CatalogFunctions.Define(name, facts) is { } definition && _provided.Add($"{name}()"))
            Create($"MACRO \"{name}\"", definition);
    }

    private void Create(string what, string definition)
    {
        foreach (var match in Names().Matches(definition).Where(match => match.Groups["name"].Success))
        {
            if (match.Groups["call"].Success)
                ProvideFunction(match.Groups["name"].Value);
            else
                ProvideRelation(match.Groups["name"].Value);
        }
        connection.Execute($"CREATE TEMP {what}{definition}");
    }
}
