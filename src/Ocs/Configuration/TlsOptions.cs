using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Ocs.Cluster.Network.Transport;
using Ocs.Wire;

namespace Ocs.Configuration;

/// <summary>Reads the PEM files that protect the cluster port and the SQL port.</summary>
internal static class TlsOptions
{
    private const string Certificate = "cluster.tls.certificate", Key = "cluster.tls.key", Trusted = "cluster.tls.trusted";
    private const string ClientsCertificate = "tls-certificate", ClientsKey = "tls-key";
    private const string ServerAuth = "1.3.6.1.5.5.7.3.1", ClientAuth = "1.3.6.1.5.5.7.3.2";

    /// <summary>Null for plain text.</summary>
    public static MutualTls? ReadForCluster(Settings settings, IPAddress bind)
    {
        if (settings.Choice("cluster.tls.mode", new Dictionary<string, bool> { ["auto"] = false, ["disabled"] = true }))
            return null;
        if (settings.Text(Certificate) + settings.Text(Key) + settings.Text(Trusted) is "")
        {
            return IPAddress.IsLoopback(bind) ? null : throw new StartException(
                $"a cluster port on {bind} needs mutual TLS, since peers read cached data with no login: set ocs.{Certificate}, ocs.{Key} and ocs.{Trusted}, "
                + "or ocs.cluster.tls.mode = disabled if the network is private");
        }

        var (chain, trusted) = (ReadChain(settings, Certificate, "both serverAuth and clientAuth, since nodes call each other", ServerAuth, ClientAuth), ReadCertificates(settings, Trusted));
        return new MutualTls(WithKey(chain[0], settings, Key), [.. chain.Skip(1)], trusted);
    }

    /// <summary>Null for plain text.</summary>
    public static ClientTls? ReadForClients(Settings settings)
    {
        if (settings.Choice("tls", new Dictionary<string, bool?> { ["disable"] = null, ["allow"] = false, ["require"] = true }) is not { } isRequired)
            return null;
        if (settings.Text(ClientsCertificate) is "")
        {
            return settings.Text(ClientsKey) is "" ? ClientTls.SelfSigned(isRequired)
                : throw new StartException($"{settings.Origin(ClientsKey)} needs its certificate: give --{ClientsCertificate} too");
        }
        var chain = ReadChain(settings, ClientsCertificate, "serverAuth", ServerAuth);
        var hasKey = ReadFile(settings, ClientsCertificate).Contains("PRIVATE KEY-----", StringComparison.Ordinal);
        var key = settings.Text(ClientsKey) is not "" ? ClientsKey
            : hasKey ? ClientsCertificate
            : throw new StartException($"{settings.Origin(ClientsCertificate)} needs its private key: give --{ClientsKey} too");
        return new ClientTls(WithKey(chain[0], settings, key), [.. chain.Skip(1)]) { IsRequired = isRequired };
    }

    private static X509Certificate2Collection ReadChain(Settings settings, string name, string purpose, params string[] usages)
    {
        var chain = ReadCertificates(settings, name);
        if (DateTime.Now < chain[0].NotBefore || DateTime.Now > chain[0].NotAfter)
            throw settings.Wrong(name, $"a certificate that is valid now (this one is from {chain[0].NotBefore.ToUniversalTime():u} to {chain[0].NotAfter.ToUniversalTime():u})");
        if (chain[0].Extensions.OfType<X509EnhancedKeyUsageExtension>().Any(allowed => usages.Any(usage => allowed.EnhancedKeyUsages[usage] is null)))
            throw settings.Wrong(name, $"a certificate for {purpose}");
        return chain;
    }

    private static X509Certificate2 WithKey(X509Certificate2 certificate, Settings settings, string name)
    {
        try
        {
            return X509Certificate2.CreateFromPem(certificate.ExportCertificatePem(), ReadFile(settings, name));
        }
        catch (Exception error) when (error is CryptographicException or ArgumentException)
        {
            throw settings.Wrong(name, "a PEM file with the certificate's private key, not encrypted");
        }
    }

    private static X509Certificate2Collection ReadCertificates(Settings settings, string name)
    {
        var certificates = new X509Certificate2Collection();
        try
        {
            certificates.ImportFromPem(ReadFile(settings, name));
        }
        catch (CryptographicException)
        {
            certificates.Clear();
        }
        return certificates.Count > 0 ? certificates : throw settings.Wrong(name, "a PEM file of certificates");
    }

    private static string ReadFile(Settings settings, string name)
    {
        try
        {
            return File.ReadAllText(settings.Text(name));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw settings.Wrong(name, error switch
            {
                ArgumentException => "a PEM file, since TLS needs a certificate, its key and the trusted certificates",
                FileNotFoundException or DirectoryNotFoundException => "a PEM file that exists",
                _ => "a PEM file that this user can read",
            });
        }
    }
}
