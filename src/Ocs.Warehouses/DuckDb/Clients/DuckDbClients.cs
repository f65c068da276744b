using System.Globalization;
using System.Text.Json;
using Ocs.Warehouses.Postgres;

namespace Ocs.Warehouses.DuckDb.Clients;

/// <summary>What a statement can know of its session.</summary>
/// <param name="Admit">Is given the name of the edition that the statement would read, and may throw.</param>
public sealed record ClientContext(string User, string Database, IReadOnlyDictionary<string, string> Settings, Action<string> Admit);

/// <summary>The only way that a client's SQL reaches DuckDB. Calls block, and fail with <see cref="Engine.DuckDbException"/>.</summary>
public sealed class DuckDbClients(DuckDbWarehouse warehouse)
{
    /// <summary>Known without the files, so that a login neither waits for them nor fails with them.</summary>
    public IReadOnlyList<string> SearchPath => [warehouse.HomeSchema];

    /// <summary>The answer to <see cref="DuckDbWarehouse.Probe"/>, as <see cref="SessionProbe.Parse"/> reads it.</summary>
    public IReadOnlyList<string?> Probe(IReadOnlyDictionary<string, string> settings, CancellationToken cancel)
    {
        using var edition = warehouse.Open(cancel);
        return
        [
            DuckDbWarehouse.Role.ToString(CultureInfo.InvariantCulture), JsonSerializer.Serialize(edition.SearchPath.Prepend("pg_catalog")), null, null, edition.Name, null,
            .. SessionProbe.SettingNames.Select(name => settings.GetValueOrDefault(name)),
        ];
    }

    /// <summary>Reads no file: whatever is wrong with the statement comes out when it is described or opened.</summary>
    /// <param name="declaredTypes">The OIDs of its first parameters; zero leaves one to DuckDB.</param>
    public ClientStatement Parse(string sql, string database, IReadOnlyList<uint> declaredTypes) => new(warehouse, new Template(sql, database), declaredTypes);
}
