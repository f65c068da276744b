using System.Security.Cryptography.X509Certificates;
using Ocs.Testing;
using Ocs.Tests.Network;

namespace Ocs.Tests.Tls;

/// <summary>A PostgreSQL server with TLS. Each role but postgres has the password "right", and logs in as its name says.</summary>
public sealed class SecureWarehouse : IDisposable
{
    private const string HostRules = """
        hostssl all only_tls 127.0.0.1/32 scram-sha-256
        hostnossl all only_plain 127.0.0.1/32 scram-sha-256
        hostssl all by_certificate 127.0.0.1/32 cert
        hostssl all by_both 127.0.0.1/32 scram-sha-256 clientcert=verify-ca
        host all +by_scram 127.0.0.1/32 scram-sha-256
        host all by_md5 127.0.0.1/32 md5
        host all by_password 127.0.0.1/32 password
        host all postgres 127.0.0.1/32 trust
        """;

    public SecureWarehouse()
    {
        Certificate = Certificates.Create("127.0.0.1", Authority);
        (AuthorityFile, StrangerFile) = (Files.Write(Authority.ExportCertificatePem()), Files.Write(Certificates.Create("stranger", isAuthority: true).ExportCertificatePem()));
        Put("server.crt", Certificate.ExportCertificatePem());
        Put("server.key", Certificate.GetECDsaPrivateKey().ExportPkcs8PrivateKeyPem());
        Put("root.crt", Authority.ExportCertificatePem());
        Put("pg_hba.conf", HostRules);
        Put("postgresql.auto.conf", "ssl = on\nssl_ca_file = 'root.crt'");
        Server.Execute("postgres", """
            CREATE TABLE orders AS SELECT i % 3 AS kind, i AS amount FROM generate_series(1, 3000) i;
            GRANT SELECT ON orders TO PUBLIC; ANALYZE orders;
            CREATE ROLE only_tls LOGIN PASSWORD 'right'; CREATE ROLE only_plain LOGIN PASSWORD 'right';
            CREATE ROLE by_certificate LOGIN PASSWORD 'right'; CREATE ROLE by_both LOGIN PASSWORD 'right';
            ALTER ROLE by_scram LOGIN PASSWORD 'right'; ALTER ROLE by_password LOGIN PASSWORD 'right';
            SET password_encryption = md5; ALTER ROLE by_md5 LOGIN PASSWORD 'right'
            """);
        Server.Stop();
        Server.Start();
    }

    public Postgres Server { get; } = new("autovacuum=off");

    public X509Certificate2 Authority { get; } = Certificates.Create("authority", isAuthority: true);

    public X509Certificate2 Certificate { get; }

    public string AuthorityFile { get; }

    /// <summary>An authority that has signed nothing.</summary>
    public string StrangerFile { get; }

    internal Certificates Files { get; } = new();

    public (string Certificate, string Key) Save(params X509Certificate2[] chain) =>
        (Files.Write(new X509Certificate2Collection(chain).ExportCertificatePems()), Files.Write(chain[0].GetECDsaPrivateKey().ExportPkcs8PrivateKeyPem()));

    public void Dispose()
    {
        Server.Dispose();
        Files.Dispose();
    }

    /// <summary>The server writes the file, since it takes only a key that is its own.</summary>
    private void Put(string name, string text) =>
        Server.Execute("postgres", $"COPY (SELECT unnest(string_to_array($${text.ReplaceLineEndings("\n")}$$, E'\\n'))) TO PROGRAM 'umask 077; cat > {name}'");
}

[CollectionDefinition(nameof(SecureWarehouse))]
public sealed class SecureWarehouseUsers : ICollectionFixture<SecureWarehouse>;
