using System.Web;
using Npgsql;

namespace Ocs.Warehouses.Postgres;

/// <summary>Where a PostgreSQL warehouse is, and the account that OCS loads with.</summary>
public sealed class PostgresUrl
{
    private const string Form = "postgresql://user@host:port/database";

    private static readonly string[] Options = ["user", "password", .. PostgresTls.Options];

    private PostgresUrl(NpgsqlConnectionStringBuilder settings, PostgresTls tls) => (Settings, Tls) = (settings, tls);

    public string Host => Settings.Host!;

    public int Port => Settings.Port;

    public string Database => Settings.Database!;

    public PostgresTls Tls { get; }

    /// <summary>For Npgsql, with the password.</summary>
    public string ConnectionString => Settings.ConnectionString;

    internal NpgsqlConnectionStringBuilder Settings { get; }

    /// <param name="what">What messages call the database.</param>
    /// <exception cref="FormatException">The message never repeats the URL, which may hold a password.</exception>
    public static PostgresUrl Parse(string url, string what = "warehouse")
    {
        if (!url.StartsWith("postgresql://", StringComparison.OrdinalIgnoreCase) && !url.StartsWith("postgres://", StringComparison.OrdinalIgnoreCase))
            throw new FormatException($"the {what} URL must have the form {Form}");
        if (!Uri.TryCreate(url, UriKind.Absolute, out var uri) || uri.Host.Length == 0 || uri.Port == 0 || uri.Fragment.Length > 0)
            throw new FormatException($"the {what} URL has a bad host or port: write {Form}, and percent-encode special characters in a password");

        var (query, options) = (HttpUtility.ParseQueryString(uri.Query.Replace("+", "%2B", StringComparison.Ordinal)), new Dictionary<string, string>());
        foreach (var name in query.AllKeys)
        {
            if (name is null || !Options.Contains(name))
                throw new FormatException($"the {what} URL has the unknown option \"{name ?? query[name]}\": the options are {string.Join(", ", Options)}");
            options[name] = query.GetValues(name)![^1];
        }

        var account = uri.UserInfo.Split(':', 2).Select(Uri.UnescapeDataString).ToList();
        var settings = new NpgsqlConnectionStringBuilder
        {
            Host = uri.DnsSafeHost,
            Port = uri.Port < 0 ? 5432 : uri.Port,
            Username = options.GetValueOrDefault("user") ?? (account[0].Length > 0 ? account[0] : Environment.GetEnvironmentVariable("PGUSER") ?? Environment.UserName),
            Password = options.GetValueOrDefault("password") ?? account.ElementAtOrDefault(1),
            GssEncryptionMode = GssEncryptionMode.Disable,
        };
        settings.Database = uri.AbsolutePath.Length > 1 ? Uri.UnescapeDataString(uri.AbsolutePath[1..]) : settings.Username;
        return new PostgresUrl(settings, new PostgresTls(options, settings, what));
    }

    public override string ToString() => $"{Host}:{Port}/{Database}";
}
