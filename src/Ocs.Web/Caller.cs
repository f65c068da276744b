using System.Net;
using System.Net.Http.Headers;
using System.Text;
using Microsoft.AspNetCore.Http;
using Npgsql;

namespace Ocs.Web;

/// <summary>Who sent a request. The warehouse alone decides whether that is true.</summary>
internal sealed class Caller(HttpContext context, WebOptions options)
{
    private HttpRequest Request => context.Request;

    private bool IsOnThisHost => context.Connection.RemoteIpAddress is { } address && IPAddress.IsLoopback(address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : address);

    private IPAddress? NamedAddress => Request.Host.Host.Equals("localhost", StringComparison.OrdinalIgnoreCase) ? IPAddress.Loopback
        : IPAddress.TryParse(Request.Host.Host, out var address) ? address : null;

    /// <summary>A request under another name came through a proxy, or from a site that has pointed its own name at this host.</summary>
    private bool IsLocal => IsOnThisHost && NamedAddress is { } named && IPAddress.IsLoopback(named)
        && !Request.Headers.ContainsKey("Forwarded") && !Request.Headers.ContainsKey("X-Forwarded-For");

    /// <summary>A browser adds a saved login to other sites' requests too.</summary>
    public void RequireOwnSite()
    {
        var (site, origin) = ($"{Request.Headers["Sec-Fetch-Site"]}", $"{Request.Headers.Origin}");
        if (site is not ("same-origin" or "none") && (site != "" || (origin != "" && !origin.EndsWith($"://{Request.Host}", StringComparison.OrdinalIgnoreCase))))
            throw new ProblemException(StatusCodes.Status403Forbidden, "requests from other sites' pages are refused");
    }

    public async Task RequireAdminAsync()
    {
        if (options.IsLoopback && IsLocal)
            return;
        try
        {
            await UseAsync(async connection =>
            {
                await using var command = new NpgsqlCommand("OCS SHOW STATS", connection);
                return await command.ExecuteNonQueryAsync(context.RequestAborted);
            });
        }
        catch (ProblemException problem) when (problem.Status == StatusCodes.Status403Forbidden)
        {
            // A browser asks for another login only at a 401.
            throw new ProblemException(StatusCodes.Status401Unauthorized, "the dashboard needs a superuser, or a member of the role that ocs.admin-role names");
        }
    }

    /// <summary>Opens a session on this node as any SQL client would. None is pooled, so a changed password counts at once.</summary>
    public async Task<T> UseAsync<T>(Func<NpgsqlConnection, Task<T>> work)
    {
        var (user, password) = Credentials();
        var builder = new NpgsqlDataSourceBuilder
        {
            ConnectionStringBuilder =
            {
                Host = $"{options.Sql.Address}",
                Port = options.Sql.Port,
                Database = options.Database,
                Username = user,
                ApplicationName = "ocs http",
                Options = "-c DateStyle=ISO",
                Pooling = false,
                CommandTimeout = 0,
                SslMode = options.UsesTls ? SslMode.Require : SslMode.Disable,
                GssEncryptionMode = GssEncryptionMode.Disable,

                // GSSAPI would log in with the node's own ticket.
                RequireAuth = IsLocal || (options.AllowUnchallengedRemoteClients && NamedAddress is not null) ? "None,Password,MD5,ScramSHA256" : "Password,MD5,ScramSHA256",

                // Given none, Npgsql would try the node's PGPASSWORD and its password file.
                Password = password.Length > 0 ? password : $"{Guid.NewGuid()}",
            },
        };
        await using var source = builder.ConfigureTypeLoading(types => types.EnableTypeLoading(false)).Build();
        await using var connection = source.CreateConnection();
        try
        {
            await OpenAsync(connection);
            return await work(connection);
        }
        catch (NpgsqlException error)
        {
            throw ProblemOf(error);
        }
        catch (NotSupportedException)
        {
            throw new ProblemException(StatusCodes.Status400BadRequest, "COPY needs the SQL port. For CSV, send a query with Accept: text/csv");
        }
    }

    private static ProblemException ProblemOf(NpgsqlException error) => error is not PostgresException server
        ? new(StatusCodes.Status503ServiceUnavailable, $"the warehouse cannot be reached: {error.Message}")
        : new(server.SqlState switch
        {
            ['2', '8', ..] => StatusCodes.Status401Unauthorized,
            PostgresErrorCodes.InsufficientPrivilege => StatusCodes.Status403Forbidden,
            ['4', '0', ..] => StatusCodes.Status409Conflict,
            PostgresErrorCodes.QueryCanceled => StatusCodes.Status504GatewayTimeout,
            PostgresErrorCodes.ProtocolViolation => StatusCodes.Status400BadRequest,
            ['0', '8', ..] or ['5', '3' or '7' or '8', ..] or ['X', 'X', ..] => StatusCodes.Status503ServiceUnavailable,
            _ => StatusCodes.Status400BadRequest,
        }, server.MessageText)
        { SqlState = server.SqlState, Hint = server.Hint, Position = server.Position > 0 ? server.Position : null };

    private async Task OpenAsync(NpgsqlConnection connection)
    {
        try
        {
            await connection.OpenAsync(context.RequestAborted);
        }
        catch (NpgsqlException error) when (error is not PostgresException && error.InnerException is null)
        {
            throw new ProblemException(StatusCodes.Status401Unauthorized,
                "the warehouse asked for no password, as it sees only the address of OCS: require one in its pg_hba.conf");
        }
    }

    private (string User, string Password) Credentials()
    {
        var bytes = new byte[4096];
        return AuthenticationHeaderValue.TryParse(Request.Headers.Authorization, out var header) && header.Scheme.Equals("Basic", StringComparison.OrdinalIgnoreCase)
            && Convert.TryFromBase64String(header.Parameter ?? "", bytes, out var length) && !bytes.AsSpan(0, length).Contains((byte)0)
            && Encoding.UTF8.GetString(bytes, 0, length).Split(':', 2) is [{ Length: > 0 } user, var password]
            ? (user, password)
            : throw new ProblemException(StatusCodes.Status401Unauthorized, "log in by HTTP Basic authentication, with the user name and password that the SQL port takes");
    }
}
