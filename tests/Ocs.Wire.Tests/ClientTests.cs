using System.Diagnostics;
using Npgsql;
using Ocs.Testing;
using Ocs.Wire.Tests.Support;
using static Ocs.Wire.Tests.Support.ScriptedCache;

namespace Ocs.Wire.Tests;

/// <summary>Through the clients that users really run.</summary>
public sealed class ClientTests : WireTest
{
    [Theory]
    [InlineData("by_scram", "scram-sha-256")]
    [InlineData("by_md5", "md5")]
    [InlineData("by_password", "scram-sha-256")]
    public async Task The_warehouse_checks_each_password(string group, string encryption)
    {
        var user = NewName("user");
        Administer($"SET password_encryption = '{encryption}'; CREATE ROLE {user} LOGIN PASSWORD 'right' IN ROLE {group}");
        var server = StartServer(Defaults with { ClientTls = ClientTls.SelfSigned(isRequired: false) }, clientsAreRemote: true);

        var refusal = await Assert.ThrowsAsync<PostgresException>(() => NpgsqlAsync($"Username={user};Password=wrong;SSL Mode=Require", server));
        Assert.Equal("28P01", refusal.SqlState);
        Assert.Empty(Cache.Databases);

        await using var connection = await NpgsqlAsync($"Username={user};Password=right", server);
        Assert.Equal(user, await new NpgsqlCommand("SELECT current_user::text", connection).ExecuteScalarAsync());
        Assert.Equal($"{user}\n", await PsqlAsync(Url(server, $"{user}:right"), "SELECT current_user;"));
    }

    [Fact]
    public async Task Npgsql_mixes_cached_and_relayed_statements_in_batches_and_prepared_commands()
    {
        await using var connection = await NpgsqlAsync();
        await using var transaction = await connection.BeginTransactionAsync();
        await using var batch = new NpgsqlBatch(connection)
        {
            BatchCommands = { new("SELECT 1::int8"), new(Hit + "SELECT sum(n) FROM numbers"), new(Miss + "SELECT count(*) FROM numbers") },
        };
        var results = new List<long>();
        await using (var reader = await batch.ExecuteReaderAsync())
        {
            while (await reader.ReadAsync() || (await reader.NextResultAsync() && await reader.ReadAsync()))
                results.Add(reader.GetInt64(0));
        }
        Assert.Equal([1, 210, 20], results);

        await using var command = new NpgsqlCommand(Hit + "SELECT label FROM numbers WHERE n = $1", connection) { Parameters = { new() { Value = 7 } } };
        await command.PrepareAsync();
        Assert.Equal("#7", await command.ExecuteScalarAsync());
        await command.UnprepareAsync();
        await transaction.CommitAsync();
        Assert.Equal(2, Cache.Answered);
    }

    [Fact]
    public async Task Npgsql_copies_in_and_out_in_binary()
    {
        var table = NewTable();
        await using var connection = await NpgsqlAsync();
        await using (var import = await connection.BeginBinaryImportAsync($"COPY {table} FROM STDIN (FORMAT binary)"))
        {
            for (var n = 1; n <= 50_000; n++)
                await import.WriteRowAsync(default, n);
            Assert.Equal(50_000ul, await import.CompleteAsync());
        }
        var sum = 0L;
        await using var export = await connection.BeginBinaryExportAsync($"COPY {table} TO STDOUT (FORMAT binary)");
        while (await export.StartRowAsync() > 0)
            sum += await export.ReadAsync<int>();
        Assert.Equal(50_000L * 50_001 / 2, sum);
    }

    [Fact]
    public async Task Psql_prints_what_it_does_without_the_cache()
    {
        var script = $"""
            {Hit}{Five};
            {Hit}{Five} \gdesc
            \d numbers
            CREATE TEMP TABLE pasted (n int);
            COPY pasted FROM STDIN;
            1
            2
            \.
            SELECT sum(n) FROM pasted;
            SELECT lo_from_bytea(0, 'called by function') AS object \gset
            \lo_export :object /dev/stdout
            """;
        var expected = await PsqlAsync(DirectUrl, script);
        Assert.Contains("called by function", expected);
        Assert.Equal(expected, await PsqlAsync(Url(), script));
        Assert.Equal(1, Cache.Answered);
    }

    private static async Task<string> PsqlAsync(string url, string script)
    {
        var start = new ProcessStartInfo(Postgres.Tool("psql"), ["-XAtw", "-v", "ON_ERROR_STOP=1", url]);
        start.RedirectStandardInput = start.RedirectStandardOutput = true;
        using var psql = Process.Start(start);
        await psql.StandardInput.WriteLineAsync(script);
        psql.StandardInput.Close();
        var output = await psql.StandardOutput.ReadToEndAsync();
        await psql.WaitForExitAsync();
        Assert.Equal(0, psql.ExitCode);
        return output;
    }

    private async Task<NpgsqlConnection> NpgsqlAsync(string login = "Username=postgres", WireServer server = null)
    {
        var connection = new NpgsqlConnection($"Host=127.0.0.1;Port={(server ?? Server).Port};Database={Database};Pooling=false;{login}");
        await connection.OpenAsync();
        return connection;
    }
}
