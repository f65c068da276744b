using System.Net.Security;
using System.Security.Authentication;
using System.Security.Cryptography.X509Certificates;

namespace Ocs.Cluster.Network.Transport;

/// <summary>
/// Each end shows a certificate that the other has pinned, or that an authority it trusts has signed. The system's own
/// authorities count for nothing, and neither do host names: whoever holds such a certificate is a node.
/// </summary>
/// <param name="certificate">With its private key.</param>
/// <param name="intermediates">Sent along with it.</param>
/// <param name="trusted">Root authorities and pinned certificates.</param>
public sealed class MutualTls(X509Certificate2 certificate, X509Certificate2Collection intermediates, X509Certificate2Collection trusted)
{
    private readonly SslStreamCertificateContext _own = SslStreamCertificateContext.Create(certificate, intermediates, offline: true);

    /// <exception cref="AuthenticationException">The other end is not trusted, or does not speak TLS.</exception>
    internal async Task<Stream> SecureAsync(Stream plain, bool isCaller, CancellationToken cancel)
    {
        string? objection = null;
        var stream = new SslStream(plain, leaveInnerStreamOpen: false,
            (_, shown, chain, errors) => (objection = Objection(shown as X509Certificate2, chain, errors)) is null);
        try
        {
            // A resumed session would skip the check.
            await (isCaller
                ? stream.AuthenticateAsClientAsync(new() { TargetHost = "", ClientCertificateContext = _own, CertificateChainPolicy = Policy(), AllowTlsResume = false }, cancel)
                : stream.AuthenticateAsServerAsync(
                    new() { ServerCertificateContext = _own, ClientCertificateRequired = true, CertificateChainPolicy = Policy(), AllowTlsResume = false }, cancel));
            return stream;
        }
        catch (Exception error)
        {
            await stream.DisposeAsync();
            if (error is AuthenticationException)
                throw new AuthenticationException(objection ?? $"the TLS handshake failed: {error.GetBaseException().Message}", error);
            throw;
        }
    }

    private X509ChainPolicy Policy()
    {
        var policy = new X509ChainPolicy { TrustMode = X509ChainTrustMode.CustomRootTrust, RevocationMode = X509RevocationMode.NoCheck, DisableCertificateDownloads = true };
        policy.CustomTrustStore.AddRange(trusted);
        return policy;
    }

    private string? Objection(X509Certificate2? shown, X509Chain? chain, SslPolicyErrors errors)
    {
        if (shown is null || chain is null)
            return "it showed no certificate";
        if (DateTime.Now < shown.NotBefore || DateTime.Now > shown.NotAfter)
            return $"its certificate ({shown.Subject}) has expired, or is not valid yet";
        var isPinned = trusted.Any(known => known.RawDataMemory.Span.SequenceEqual(shown.RawDataMemory.Span));
        return isPinned || (errors & ~SslPolicyErrors.RemoteCertificateNameMismatch) == SslPolicyErrors.None
            ? null
            : $"its certificate ({shown.Subject}) is not trusted ({string.Join(", ", chain.ChainStatus.Select(status => status.Status))})";
    }
}
