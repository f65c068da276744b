using System.Web;
using Npgsql;

namespace Ocs.Warehouses.Postgres;

/// <summary>Where a PostgreSQL warehouse is, and the account that OCS loads with.</summary>
public sealed class PostgresUrl
{
    private const string Form = "postgresql://user@host:port/database";

    private PostgresUrl(NpgsqlConnectionStringBuilder settings) => Settings = settings;

    public string Host => Settings.Host!;

    public int Port => Settings.Port;

    public string Database => Settings.Database!;

    /// <summary>For Npgsql, with the password.</summary>
    public string ConnectionString => Settings.ConnectionString;

    internal NpgsqlConnectionStringBuilder Settings { get; }

    /// <param name="what">What messages call the database.</param>
    /// <param name="isRelayed">Whether clients' sessions go there too, which they cannot over TLS.</param>
    /// <exception cref="FormatException">The message never repeats the URL, which may hold a password.</exception>
    public static PostgresUrl Parse(string url, string what = "warehouse", bool isRelayed = true)
    {
        if (!url.StartsWith("postgresql://", StringComparison.OrdinalIgnoreCase) && !url.StartsWith("postgres://", StringComparison.OrdinalIgnoreCase))
            throw new FormatException($"the {what} URL must have the form {Form}");
        if (!Uri.TryCreate(url, UriKind.Absolute, out var uri) || uri.Host.Length == 0 || uri.Port == 0 || uri.Fragment.Length > 0)
            throw new FormatException($"the {what} URL has a bad host or port: write {Form}, and percent-encode special characters in a password");

        var account = uri.UserInfo.Split(':', 2).Select(Uri.UnescapeDataString).ToList();
        var settings = new NpgsqlConnectionStringBuilder
        {
            Host = uri.DnsSafeHost,
            Port = uri.Port < 0 ? 5432 : uri.Port,
            Username = account[0].Length > 0 ? account[0] : Environment.GetEnvironmentVariable("PGUSER") ?? Environment.UserName,
            Password = account.ElementAtOrDefault(1),
            GssEncryptionMode = GssEncryptionMode.Disable,
        };
        var options = HttpUtility.ParseQueryString(uri.Query.Replace("+", "%2B", StringComparison.Ordinal));
        foreach (var name in options.AllKeys)
            Apply(settings, name, options[name] ?? "", what, isRelayed);
        settings.Database = uri.AbsolutePath.Length > 1 ? Uri.UnescapeDataString(uri.AbsolutePath[1..]) : settings.Username;
        return new PostgresUrl(settings);
    }

    public override string ToString() => $"{Host}:{Port}/{Database}";

    private static void Apply(NpgsqlConnectionStringBuilder settings, string? name, string value, string what, bool isRelayed)
    {
        switch (name, value)
        {
            case ("user", _):
                settings.Username = value;
                break;
            case ("password", _):
                settings.Password = value;
                break;
            case ("sslmode", "disable" or "allow" or "prefer"):
                settings.SslMode = Enum.Parse<SslMode>(value, ignoreCase: true);
                break;
            case ("sslmode", _) when !isRelayed:
                settings.SslMode = value is "require" or "verify-ca" or "verify-full"
                    ? Enum.Parse<SslMode>(value.Replace("-", "", StringComparison.Ordinal), ignoreCase: true)
                    : throw new FormatException($"the {what} URL has the unknown sslmode \"{value}\"");
                break;
            case ("sslmode", _):
                throw new FormatException($"the warehouse URL has sslmode={value}, but clients' sessions are relayed without TLS: use disable, allow or prefer");
            default:
                throw new FormatException($"the {what} URL has the unknown option \"{name ?? value}\": the options are user, password and sslmode");
        }
    }
}
