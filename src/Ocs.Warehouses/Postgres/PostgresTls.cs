using System.Net.Security;
using System.Security.Authentication;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Npgsql;

namespace Ocs.Warehouses.Postgres;

/// <summary>A URL's TLS options, with libpq's meanings and defaults. They are settled once, so that Npgsql and the relay agree.</summary>
public sealed class PostgresTls
{
    private static readonly Dictionary<string, SslMode> Modes = new()
    {
        ["disable"] = SslMode.Disable,
        ["allow"] = SslMode.Allow,
        ["prefer"] = SslMode.Prefer,
        ["require"] = SslMode.Require,
        ["verify-ca"] = SslMode.VerifyCA,
        ["verify-full"] = SslMode.VerifyFull,
    };

    private static readonly string[] SystemBundles = ["/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt", "/etc/ssl/ca-bundle.pem", "/etc/ssl/cert.pem"];

    private readonly string _what;
    private readonly X509Certificate2Collection _roots = [];
    private readonly SslStreamCertificateContext? _own;

    /// <param name="settings">Gets the same options.</param>
    /// <exception cref="FormatException">An option, or a file that it names, is wrong.</exception>
    internal PostgresTls(IReadOnlyDictionary<string, string> options, NpgsqlConnectionStringBuilder settings, string what)
    {
        _what = what;
        var root = Given("sslrootcert") ?? InHome("root.crt");
        var mode = Given("sslmode") ?? (root is "system" ? "verify-full" : "prefer");
        Mode = Modes.TryGetValue(mode, out var known) ? known : throw Wrong($"the unknown sslmode \"{mode}\": use one of {string.Join(", ", Modes.Keys)}");
        if (root is "system")
            root = Mode == SslMode.VerifyFull ? SystemBundle() : throw Wrong($"sslmode={mode} with sslrootcert=system, which anyone's certificate would pass: use verify-full");
        if (Mode == SslMode.Require && root is not null)
            Mode = SslMode.VerifyCA;
        settings.SslMode = Mode;
        if (Mode >= SslMode.VerifyCA)
        {
            settings.RootCertificate = root ?? throw Wrong($"sslmode={mode} and no authority to verify by: add sslrootcert=FILE, or sslrootcert=system");
            _roots = ReadCertificates("sslrootcert", root);
        }
        if (Mode != SslMode.Disable && (Given("sslcert") ?? InHome("postgresql.crt")) is { } certificate)
        {
            (settings.SslCertificate, settings.SslKey) = (certificate, Given("sslkey") ?? InHome("postgresql.key") ?? certificate);
            settings.SslPassword = options.GetValueOrDefault("sslpassword");
            _own = ReadIdentity(certificate, settings.SslKey, settings.SslPassword);
        }

        string? Given(string name) => (options.GetValueOrDefault(name) ?? Environment.GetEnvironmentVariable($"PG{name.ToUpperInvariant()}")) is { Length: > 0 } value ? value : null;
    }

    /// <summary>As in libpq, <c>require</c> with a root certificate is <c>verify-ca</c>.</summary>
    public SslMode Mode { get; }

    public bool HasClientCertificate => _own is not null;

    internal static string[] Options { get; } = ["sslmode", "sslrootcert", "sslcert", "sslkey", "sslpassword"];

    /// <summary>What to do about a failure of Npgsql's to connect, or null if TLS was not its cause.</summary>
    public static string? RemedyFor(Exception? error) => error switch
    {
        null or PostgresException => null,
        AuthenticationException => "Check that sslrootcert signed the warehouse's certificate, that it has not expired, and for verify-full that it names the URL's host.",
        NpgsqlException when error.Message.StartsWith("SSL connection requested", StringComparison.Ordinal) => "Turn ssl on at the warehouse, or lower the URL's sslmode.",
        _ => RemedyFor(error.InnerException),
    };

    /// <summary>For one handshake.</summary>
    /// <param name="objected">Is told why a certificate was refused.</param>
    public SslClientAuthenticationOptions HandshakeWith(string host, Action<string> objected)
    {
        var policy = new X509ChainPolicy { TrustMode = X509ChainTrustMode.CustomRootTrust, RevocationMode = X509RevocationMode.NoCheck, DisableCertificateDownloads = true };
        policy.CustomTrustStore.AddRange(_roots);
        policy.ExtraStore.AddRange(_roots);
        return new SslClientAuthenticationOptions
        {
            TargetHost = host,
            ClientCertificateContext = _own,
            CertificateChainPolicy = policy,
            AllowTlsResume = false,
            RemoteCertificateValidationCallback = (_, _, chain, errors) =>
            {
                if (Mode < SslMode.VerifyCA || errors == SslPolicyErrors.None || (Mode == SslMode.VerifyCA && errors == SslPolicyErrors.RemoteCertificateNameMismatch))
                    return true;
                objected(errors == SslPolicyErrors.RemoteCertificateNameMismatch
                    ? $"its certificate does not name {host}"
                    : $"its certificate is not trusted ({string.Join(", ", chain?.ChainStatus.Select(status => status.Status) ?? [])})");
                return false;
            },
        };
    }

    private static string? InHome(string name)
    {
        var path = OperatingSystem.IsWindows()
            ? Path.Combine(Environment.GetFolderPath(Environment.SpecialFolder.ApplicationData), "postgresql", name)
            : Path.Combine(Environment.GetFolderPath(Environment.SpecialFolder.UserProfile), ".postgresql", name);
        return File.Exists(path) ? path : null;
    }

    /// <summary>A file, because with none Npgsql would look to ~/.postgresql/root.crt before the system.</summary>
    private string SystemBundle() => SystemBundles.Prepend(Environment.GetEnvironmentVariable("SSL_CERT_FILE")).FirstOrDefault(File.Exists)
        ?? throw Wrong("sslrootcert=system, but this system has no file of authorities in a usual place: name one");

    private X509Certificate2Collection ReadCertificates(string option, string path)
    {
        var certificates = new X509Certificate2Collection();
        try
        {
            certificates.ImportFromPem(ReadFile(option, path));
        }
        catch (CryptographicException)
        {
            certificates.Clear();
        }
        return certificates.Count > 0 ? certificates : throw Wrong($"{option}={path}, which is not a PEM file of certificates");
    }

    private SslStreamCertificateContext ReadIdentity(string certificatePath, string keyPath, string? password)
    {
        var (chain, key) = (ReadCertificates("sslcert", certificatePath), ReadFile("sslkey", keyPath));
        try
        {
            var first = chain[0].ExportCertificatePem();
            var own = string.IsNullOrEmpty(password) ? X509Certificate2.CreateFromPem(first, key) : X509Certificate2.CreateFromEncryptedPem(first, key, password);
            return SslStreamCertificateContext.Create(own, [.. chain.Skip(1)], offline: true);
        }
        catch (Exception error) when (error is CryptographicException or ArgumentException)
        {
            throw Wrong($"sslkey={keyPath}, which does not hold the private key of sslcert in PEM, or needs the right sslpassword");
        }
    }

    private string ReadFile(string option, string path)
    {
        try
        {
            return File.ReadAllText(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw Wrong($"{option}={path}, which {(Path.Exists(path) ? "is not a file that this user can read" : "does not exist")}");
        }
    }

    private FormatException Wrong(string fault) => new($"the {_what} URL has {fault}");
}
