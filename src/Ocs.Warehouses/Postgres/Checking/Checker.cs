using System.Net.Sockets;
using Npgsql;
using Ocs.Warehouses.Versions;

namespace Ocs.Warehouses.Postgres.Checking;

/// <summary>What <c>ocs check</c> finds. It reads only the catalog, so it changes nothing and waits for no lock.</summary>
public static class Checker
{
    private const int MaxNamed = 5, MaxStars = 10;

    private const string ServerSql = """
        SELECT current_setting('server_version'), current_setting('server_encoding'), pg_is_in_recovery(), current_setting('track_counts')::boolean, quote_ident(current_user)
        """;

    private const string TablesSql = """
        SELECT c.oid, relname::text, quote_ident(nspname), has_schema_privilege(n.oid, 'USAGE') AND has_any_column_privilege(c.oid, 'SELECT')
        FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
        WHERE relkind IN ('r', 'p', 'm') AND NOT relispartition AND nspname !~ '^(pg_|information_schema$|ocs_changes$)' ORDER BY 3, 2
        """;

    public static async Task<List<Finding>> RunAsync(PostgresUrl url, CancellationToken cancel)
    {
        var findings = new List<Finding>();
        var settings = new NpgsqlConnectionStringBuilder(url.ConnectionString) { ApplicationName = "ocs check", Pooling = false, Timeout = 10, Options = "-c search_path=pg_catalog" };
        await using var connection = new NpgsqlConnection(settings.ConnectionString);
        try
        {
            await connection.OpenAsync(cancel);
            var (version, encoding, isStandby, countsChanges, account) = (await connection.RowsAsync(
                ServerSql, row => (row.GetString(0), row.GetString(1), row.GetBoolean(2), row.GetBoolean(3), row.GetString(4)), cancel))[0];
            findings.Add(new(Severity.Ok, "connection", $"{url}, as {account}"));
            findings.Add(connection.PostgreSqlVersion.Major < Poller.OldestVersion
                ? new(Severity.Error, "version", $"PostgreSQL {version} is too old", $"Upgrade to {Poller.OldestVersion} or later.")
                : new(Severity.Ok, "version", $"PostgreSQL {version}"));
            if (encoding != "UTF8")
                findings.Add(new(Severity.Error, "encoding", $"the database is in {encoding}, so every query would be relayed", "Restore it into a UTF8 database."));
            findings.Add(isStandby
                ? new(Severity.Warning, "standby", "a standby does not show which tables changed, so answers may be five minutes old", "Use the primary, or lower ocs.freshness.standby-max-age.")
                : new(Severity.Ok, "standby", "it is a primary"));
            if (!isStandby && !countsChanges)
                findings.Add(new(Severity.Warning, "statistics", "track_counts is off, so a change to an untracked table may show only after an hour", "Turn it on, or run ocs track."));
            if (connection.PostgreSqlVersion.Major >= Poller.OldestVersion)
                findings.AddRange(await CheckTablesAsync(connection, account, cancel));
        }
        catch (Exception error) when (error is NpgsqlException or SocketException or IOException)
        {
            findings.Add(new(Severity.Error, "connection", $"{url}: {(error as PostgresException)?.MessageText ?? error.GetBaseException().Message}", PostgresTls.RemedyFor(error) ?? RemedyFor(error)));
        }
        return findings;
    }

    private static string RemedyFor(Exception error) => error switch
    {
        PostgresException { SqlState: PostgresErrorCodes.InvalidPassword } or NpgsqlException { InnerException: null } and not PostgresException =>
            "Give the account's password in the URL, in PGPASSWORD or in ~/.pgpass.",
        PostgresException { SqlState: PostgresErrorCodes.InvalidAuthorizationSpecification } => "Check the account's name, and that pg_hba.conf lets it in from this host.",
        PostgresException { SqlState: PostgresErrorCodes.InvalidCatalogName } => "End the URL with the database's name.",
        PostgresException { SqlState: PostgresErrorCodes.InsufficientPrivilege } => "Grant the account CONNECT on the database, and leave pg_catalog readable.",
        PostgresException => "See the warehouse's log.",
        _ => "Check the host and port, and that PostgreSQL listens there (listen_addresses) with no firewall between.",
    };

    private static string Some(IEnumerable<object> all) =>
        all.ToList() is var items && items.Count > MaxNamed ? $"{string.Join(", ", items.Take(MaxNamed))} and {items.Count - MaxNamed} more" : string.Join(", ", items);

    /// <summary>The tables are read by the node's own poll, so the verdicts are a node's.</summary>
    private static async Task<List<Finding>> CheckTablesAsync(NpgsqlConnection connection, string account, CancellationToken cancel)
    {
        var listed = await connection.RowsAsync(
            TablesSql, row => (Oid: row.GetFieldValue<uint>(0), Name: row.GetString(1), Schema: row.GetString(2), IsReadable: row.GetBoolean(3)), cancel);
        if (listed.Count == 0)
            return [new(Severity.Warning, "tables", "the database has no tables", "Check the database's name at the end of the URL.")];
        var state = await new Poller("", TimeProvider.System).PollAsync(connection, null, Watchlist.Empty.With(0, [.. listed.Select(table => table.Name)]), cancel);
        var (readable, denied) = (listed.Where(table => table.IsReadable).Select(table => state.Catalog.TableOf(table.Oid)).OfType<Sql.Catalog.Table>().ToList(),
            listed.FindAll(table => !table.IsReadable));
        var schemas = string.Join(", ", denied.Select(table => table.Schema).Distinct());
        List<Finding> findings = [denied.Count == 0 ? new(Severity.Ok, "privileges", $"{account} can read every table") : new(
            readable.Count == 0 ? Severity.Error : Severity.Warning, "privileges", $"{account} cannot read {Some(denied.Select(table => $"{table.Schema}.{table.Name}"))}, so their queries are relayed",
            $"GRANT USAGE ON SCHEMA {schemas} TO {account}; GRANT SELECT ON ALL TABLES IN SCHEMA {schemas} TO {account};")];

        const string secured = "has row-level security";
        var obstacles = readable.Where(table => table.Obstacle is not null).ToLookup(table => table.Obstacle!);
        findings.Add(obstacles.Contains(secured)
            ? new(Severity.Warning, "row security", $"queries on {Some(obstacles[secured])} are relayed, since row-level security applies", "Where grants would do, use those in place of policies.")
            : new(Severity.Ok, "row security", "no table has row-level security"));
        findings.AddRange(obstacles.Where(kind => kind.Key != secured).Select(kind =>
            new Finding(Severity.Warning, "tables", $"{Some(kind)}: it {kind.Key}, so its queries are relayed", "Copy its rows into an ordinary table.")));

        var stars = StarFinder.Find(readable.FindAll(table => table is { Obstacle: null, View: null })).Take(MaxStars).ToList();
        findings.AddRange(stars.Select(star => new Finding(Severity.Ok, "star",
            $"{star.Fact} ({star.Fact.Rows:N0} rows){(star.Dimensions.Count == 0 ? ", by itself" : $" with {string.Join(", ", star.Dimensions)}")}")));
        foreach (var (table, fault) in state.Tracked.Faults)
            findings.Add(new(Severity.Warning, "tracking", $"{state.Catalog.TableOf(table)} counts as untracked, because {fault}", "See docs/freshness.md, and run ocs track again."));
        if (!state.IsStandby && stars.Select(star => star.Fact).Where(fact => state.Tracked.Of(fact.Oid) is null).ToList() is [_, ..] untracked)
            findings.Add(new(Severity.Ok, "tracking", $"a change to {Some(untracked)} retires its views. With ocs track they would follow it"));
        return findings;
    }
}
