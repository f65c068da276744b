using Ocs.Sql.Catalog;

namespace Ocs.Warehouses.Postgres.Checking;

/// <summary>Guesses the stars that queries will use, for a report. A node never guesses: it takes its stars from the queries.</summary>
internal static class StarFinder
{
    /// <summary>The tables that are no other's dimension, the largest first.</summary>
    public static IEnumerable<(Table Fact, List<Table> Dimensions)> Find(List<Table> tables)
    {
        var byOid = tables.ToDictionary(table => table.Oid);
        var byKeyName = tables.SelectMany(table => KeyNames(table).Distinct(), (table, name) => (table, name)).ToLookup(key => key.name, key => key.table);
        var stars = tables.ConvertAll(fact => (Fact: fact, Dimensions: fact.ForeignKeys.Select(key => byOid.GetValueOrDefault(key.TargetOid)).OfType<Table>()
            .Union(fact.Columns.SelectMany(column => byKeyName[column.Name].Concat(byKeyName[Unprefixed(column.Name)])).Where(other => other.Rows < fact.Rows))
            .Where(other => other != fact).ToList()));
        var dimensions = stars.SelectMany(star => star.Dimensions).ToHashSet();
        return stars.Where(star => !dimensions.Contains(star.Fact)).OrderByDescending(star => star.Fact.Rows);
    }

    /// <summary>What an undeclared foreign key to the table might be called: store_id for stores.id, or custkey for c_custkey.</summary>
    private static IEnumerable<string> KeyNames(Table table) => table.UniqueKeys.Where(key => key.Count == 1)
        .Select(key => table.Columns.First(column => column.Number == key[0]).Name)
        .SelectMany(key => new[] { $"{table.Name}_{key}", $"{table.Name.TrimEnd('s')}_{key}", key, Unprefixed(key) })
        .Where(name => name is not ("id" or "key" or "code" or "name"));

    private static string Unprefixed(string name) => name.IndexOf('_', StringComparison.Ordinal) is 1 or 2 && name.Split('_', 2) is [_, var rest] ? rest : name;
}
