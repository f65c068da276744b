using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Ocs.Tests.Network;

/// <summary>Makes certificates, and a folder of PEM files that goes with it.</summary>
internal sealed class Certificates : IDisposable
{
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("ocs-tls-");

    /// <param name="issuer">Null for one that signs itself.</param>
    public static X509Certificate2 Create(string name, X509Certificate2 issuer = null, bool isAuthority = false, bool isExpired = false, bool isForServers = false)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest($"CN={name}", key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(new X509BasicConstraintsExtension(isAuthority, false, 0, true));
        if (isForServers)
            request.CertificateExtensions.Add(new X509EnhancedKeyUsageExtension([new Oid("1.3.6.1.5.5.7.3.1")], false));
        var signer = X509SignatureGenerator.CreateForECDsa(issuer?.GetECDsaPrivateKey() ?? key);
        var now = DateTimeOffset.UtcNow;
        return request.Create(issuer?.SubjectName ?? request.SubjectName, signer, now.AddDays(-2), now.AddDays(isExpired ? -1 : 1), Guid.NewGuid().ToByteArray())
            .CopyWithPrivateKey(key);
    }

    public string Write(string text)
    {
        var path = Path.Combine(_folder.FullName, $"{Guid.NewGuid()}.pem");
        File.WriteAllText(path, text);
        return path;
    }

    /// <param name="chain">The node's own certificate, and any intermediates.</param>
    public string[] Settings(X509Certificate2[] chain, params X509Certificate2[] trusted) =>
    [
        $"cluster.tls.certificate={Write(new X509Certificate2Collection(chain).ExportCertificatePems())}",
        $"cluster.tls.key={Write(chain[0].GetECDsaPrivateKey().ExportPkcs8PrivateKeyPem())}",
        $"cluster.tls.trusted={Write(new X509Certificate2Collection(trusted).ExportCertificatePems())}",
    ];

    public void Dispose() => _folder.Delete(recursive: true);
}
