using System.Collections.Concurrent;
using System.Net;
using Microsoft.Extensions.Logging;
using Ocs.Testing;
using Ocs.Testing.Protocol;

namespace Ocs.Wire.Tests.Support;

/// <summary>Gives each test a server with a <see cref="ScriptedCache"/> in front of PostgreSQL, and fails it if the server logs an error.</summary>
public abstract class WireTest : IAsyncLifetime, ILogger<WireServer>
{
    /// <summary>Reads five rows of a table that no test changes.</summary>
    protected const string Five = "SELECT n, label FROM numbers WHERE n <= 5 ORDER BY n";

    private static readonly Lazy<string> SharedDatabase = new(() =>
    {
        var database = Postgres.Shared.CreateDatabase();
        Postgres.Shared.Execute(database, "CREATE TABLE numbers AS SELECT n, ('#' || n)::varchar(9) AS label FROM generate_series(1, 20) n");
        return database;
    });

    private static int _names;

    private readonly List<WireServer> _servers = [];
    private readonly List<RawClient> _clients = [];

    protected WireTest()
    {
        Cache = new ScriptedCache(DirectUrl);
        Server = StartServer();
    }

    protected static string Database => SharedDatabase.Value;

    protected static string DirectUrl => Postgres.Shared.Url(Database);

    protected static WireOptions Defaults => new(new IPEndPoint(IPAddress.Loopback, 0), "127.0.0.1", Postgres.Shared.Port);

    protected WireServer Server { get; }

    /// <summary>A test that expects an error takes it out.</summary>
    protected ConcurrentQueue<Exception> LoggedErrors { get; } = [];

    private protected ScriptedCache Cache { get; }

    public Task InitializeAsync() => Task.CompletedTask;

    public async Task DisposeAsync()
    {
        _clients.ForEach(client => client.Dispose());
        foreach (var server in _servers)
            await server.DisposeAsync();
        Assert.Empty(LoggedErrors);
        Assert.Equal(0, Cache.OpenSessions);
    }

    public IDisposable BeginScope<TState>(TState state) => null;

    public bool IsEnabled(LogLevel logLevel) => logLevel >= LogLevel.Error;

    public void Log<TState>(LogLevel logLevel, EventId eventId, TState state, Exception exception, Func<TState, Exception, string> formatter) =>
        LoggedErrors.Enqueue(exception);

    protected static string NewName(string prefix) => prefix + Interlocked.Increment(ref _names);

    /// <summary>A new table of one integer column, n.</summary>
    protected static string NewTable(params int[] rows)
    {
        var name = NewName("t");
        Administer($"CREATE TABLE {name} AS SELECT unnest('{{{string.Join(',', rows)}}}'::int[]) AS n");
        return name;
    }

    protected static void Administer(string sql) => Postgres.Shared.Execute(Database, sql);

    /// <summary>Parse, Bind and Execute, all unnamed.</summary>
    protected static Message[] Run(string sql) => [Message.Parse(sql), Message.Bind(), Message.Execute()];

    /// <summary>Each by the simple protocol.</summary>
    protected static Message[] Queries(params string[] texts) => [.. texts.Select(Message.Query)];

    /// <summary>Each by the extended protocol, described, and in a batch of its own.</summary>
    protected static Message[] Batches(params string[] texts) =>
        [.. texts.SelectMany(sql => new[] { Message.Parse(sql), Message.DescribeStatement(), Message.Bind(), Message.DescribePortal(), Message.Execute(), Message.Sync })];

    protected static async Task EventuallyAsync(Func<Task<bool>> condition)
    {
        using var patience = new CancellationTokenSource(TimeSpan.FromSeconds(60));
        while (!await condition())
            await Task.Delay(5, patience.Token);
    }

    /// <summary>Sends a script that may hold errors, and reads every reply to it.</summary>
    protected static async Task<Reply> PlayAsync(RawClient client, IEnumerable<Message> script)
    {
        // Which queries an error voids is not known beforehand, so the end is found by a marker.
        var sending = client.SendAsync([.. script, Message.Sync, Message.Query("the_end")]);
        var replies = new List<Message>();
        while (await client.ReadAsync() is { } reply && !(reply.Type == 'E' && reply.Field('M').Contains("the_end")))
            replies.Add(reply);
        await client.ReadUntilAsync('Z');
        await sending;
        return new Reply(replies);
    }

    protected WireServer StartServer(WireOptions options = null, bool clientsAreRemote = false)
    {
        var server = new WireServer(options ?? Defaults, Cache, this) { IsRemote = _ => clientsAreRemote };
        _servers.Add(server);
        server.Start();
        return server;
    }

    protected string Url(WireServer server = null, string user = "postgres") => $"postgresql://{user}@127.0.0.1:{(server ?? Server).Port}/{Database}";

    protected async Task<RawClient> ConnectAsync(string url = null) => Own(await RawClient.ConnectAsync(url ?? Url()));

    protected async Task<RawClient> OpenAsync(string url = null) => Own(await RawClient.OpenAsync(url ?? Url()));

    /// <summary>Plays a script to PostgreSQL and through the server, and demands the same replies.</summary>
    protected Task<Reply> SameAsPostgresAsync(params Message[] script) => SameAsPostgresAsync(Server, script);

    protected async Task<Reply> SameAsPostgresAsync(WireServer server, params Message[] script)
    {
        var expected = await PlayAsync(await ConnectAsync(DirectUrl), script);
        var actual = await PlayAsync(await ConnectAsync(Url(server)), script);
        Assert.Equal(expected.Messages.Select(message => message.ToString()), actual.Messages.Select(message => message.ToString()));
        return actual;
    }

    /// <summary>As <see cref="SameAsPostgresAsync(Message[])"/>, down to the wording and position of errors, with so many answers from the cache.</summary>
    protected async Task<Reply> ExactlyAsPostgresAsync(int? hits, params Message[] script)
    {
        var before = Cache.Answered;
        var expected = await PlayAsync(await ConnectAsync(DirectUrl), script);
        var actual = await PlayAsync(await ConnectAsync(), script);
        Assert.Equal(Spelled(expected), Spelled(actual));
        if (hits is not null)
            Assert.Equal(hits, Cache.Answered - before);
        return actual;

        static string Spelled(Reply reply) => string.Join('\n', reply.Messages.Select(message =>
            message.Type is 'E' or 'N' ? $"{message} {message.Field('M')} {message.Field('H')} {message.Field('P')}" : $"{message}"));
    }

    /// <summary>Waits until the client's backend shows something in pg_stat_activity.</summary>
    protected async Task BackendAsync(RawClient client, string condition)
    {
        var watcher = await ConnectAsync(DirectUrl);
        var sql = $"SELECT FROM pg_stat_activity WHERE pid = {client.ProcessId} AND {condition}";
        await EventuallyAsync(async () => (await watcher.QueryAsync(sql)).Rows.Count == 1);
    }

    private RawClient Own(RawClient client)
    {
        _clients.Add(client);
        return client;
    }
}
