using Ocs.Cluster;
using Ocs.Testing;
using Ocs.Testing.Protocol;
using Ocs.Tests.Generator.Writing;
using Ocs.Tests.Support;

namespace Ocs.Tests.Generator.Running;

/// <summary>Two nodes in a cluster and a third that is short of memory, in front of one database that each round fills anew.</summary>
internal sealed class Rig : IAsyncDisposable
{
    private static readonly string[] Usual = ["self-check.share=0", "freshness.poll-interval=2s"];
    private static readonly Counter[] Counted = [Counter.PeerHits, Counter.ViewHits, Counter.ResultHits];

    private readonly TestCluster _cluster = new(null, "", [.. Usual, "disk=0"]);
    private readonly List<(Asked Asked, Situation Situation, Reply Reply, Origin Origin, string Reason)> _unchecked = [];
    private readonly Dictionary<Asked, Reply> _expected = [];
    private readonly List<Execution> _executions = [];
    private TestNode _holder, _asker, _short;
    private RawClient _direct;
    private FactLock _lock;
    private Round _round;
    private string _script, _mode;

    /// <summary>Of the node that is short of memory.</summary>
    public Counters Short => _short.Cache.Node.Counters;

    public long Merges => _holder.Cache.Node.Counters[Counter.Merges];

    public async Task StartAsync()
    {
        // On tables that are so small, compiling a plan would take far longer than running it.
        Postgres.Shared.Execute("postgres", $"ALTER DATABASE {_cluster.Database} SET jit = off");
        (_holder, _asker) = (await _cluster.AddAsync("holder"), await _cluster.AddAsync("asker"));
        _short = await TestNode.StartSharingAsync(Postgres.Shared, _cluster.Database, "", [.. Usual, "memory=1MB"]);
        (_direct, _lock) = (await _holder.ConnectDirectAsync(), new FactLock(await _holder.ConnectDirectAsync()));
        await _cluster.CoordinatedAsync();
    }

    /// <summary>Null if the warehouse refuses the round's tables, as it may once they are shrunk.</summary>
    public async Task<List<Execution>> RunAsync(Round round, params Situation[] situations)
    {
        _round = round;
        _executions.Clear();
        _expected.Clear();
        if (!await FillAsync())
            return null;
        await Task.WhenAll(new[] { _holder.Admin, _asker.Admin, _short.Admin, _direct }.Select(client => client.RunAsync(round.Session)));
        if (TestCluster.Modes[round.Seed / 2 % 3] is var mode && mode != _mode)
            await _holder.Admin.RunAsync($"OCS MODE {_mode = mode}");

        if (situations.Contains(Situation.Cold) || situations.Contains(Situation.Warm))
            await ColdAndWarmAsync();
        if (situations.Contains(Situation.ShortOfMemory))
        {
            await _short.Admin.RunAsync("OCS CLEAR");
            await EachAsync(_short, Situation.ShortOfMemory);
        }
        foreach (var situation in situations.Intersect([Situation.Peer, Situation.RolledUp, Situation.AfterDelta]))
        {
            // A view that cannot be warmed shows as misses.
            await _holder.Admin.RunAsync("OCS CLEAR");
            await _holder.Admin.QueryAsync($"OCS WARM {round.View}");
            await EachAsync(situation == Situation.Peer ? _asker : _holder, situation);
        }
        return [.. _executions];
    }

    public override string ToString() => $"{Merges} merges. Short of memory: {Short[Counter.Loads]} loads, {Short[Counter.Evictions]} evictions, {Short[Counter.Relayed]} relayed";

    public async ValueTask DisposeAsync()
    {
        if (_short is not null)
            await _short.DisposeAsync();
        await _cluster.DisposeAsync();
    }

    private static Task<Reply> SendAsync(RawClient client, string sql, Asked asked) =>
        asked.IsBinary || asked.Query.Parameters is not null ? client.ExecuteAsync(sql, asked.Query.Parameters, asked.IsBinary) : client.QueryAsync(sql);

    private async Task<bool> FillAsync()
    {
        if (_script == _round.Script)
            return true;
        await Task.WhenAll(_holder.Admin.RunAsync("OCS CLEAR"), _short.Admin.RunAsync("OCS CLEAR"));
        if ((await _holder.Warehouse.QueryAsync($"DROP SCHEMA public CASCADE; CREATE SCHEMA public; {_round.Script}")).Error is { } error)
            return _round.Silenced.Count > 0 ? false : throw new InvalidOperationException($"Seed {_round.Seed}: {error.Field('M')}\n{_round.Script}");
        await _holder.Warehouse.FlushStatisticsAsync();
        await _holder.TrackAsync(_round.TableNames);
        await Task.WhenAll(_holder.Admin.RunAsync("OCS REFRESH"), _short.Admin.RunAsync("OCS REFRESH"));
        _script = _round.Script;
        return true;
    }

    private async Task ColdAndWarmAsync()
    {
        foreach (var query in _round.Queries)
        {
            await _holder.Admin.RunAsync("OCS CLEAR");
            await AskAsync(_holder, new Asked(query, query.IsBinary), Situation.Cold);
            await AskAsync(_holder, new Asked(query, query.IsBinaryWhenWarm, query.Setting), Situation.Warm);
            await CheckAsync();
        }
    }

    private async Task EachAsync(TestNode node, Situation situation)
    {
        foreach (var (i, query) in _round.Queries.Index())
        {
            if (situation == Situation.AfterDelta && (i == 0 || query.Change is not null))
                await ChangeAsync($"{(i == 0 ? _round.FirstChange : "")} {query.Change}");
            await AskAsync(node, new Asked(query, query.IsBinary), situation);
        }
        await CheckAsync();
    }

    /// <summary>The merge runs under the lock too, so a reload could not pass for one.</summary>
    private async Task ChangeAsync(string change)
    {
        await CheckAsync();
        _expected.Clear();
        _script = null;
        await _holder.Warehouse.RunAsync(change);
        if ((await _lock.WatchAsync(() => _holder.Admin.RunAsync("OCS REFRESH"))).IsTouched)
            await _holder.Admin.RunAsync("OCS CLEAR");
    }

    private async Task AskAsync(TestNode node, Asked asked, Situation situation)
    {
        var (client, counters) = (node.Admin, node.Cache.Node.Counters);
        if (asked.Setting is not null)
            await client.RunAsync(asked.Setting);
        if (asked.Query.NeedsInstant)
        {
            await client.RunAsync("BEGIN");
            asked = asked with { Instant = (await client.RunAsync("SELECT to_json(now()) #>> '{}', pg_backend_pid()")).Scalar };
        }

        var before = Array.ConvertAll(Counted, counter => counters[counter]);
        var isWatched = Tally.Watched.Contains(situation);
        var (reply, isTouched) = isWatched ? await _lock.WatchAsync(() => SendAsync(client, asked.Query.Sql, asked)) : (await SendAsync(client, asked.Query.Sql, asked), true);
        var origin = isTouched ? Origin.FactTable : Counted.Where((counter, i) => counters[counter] > before[i]).Append(Counter.Relayed).First() switch
        {
            Counter.PeerHits => Origin.PeersView,
            Counter.ViewHits => Origin.View,
            Counter.ResultHits => Origin.StoredResult,
            _ => Origin.SmallTables,
        };
        var plan = isWatched && isTouched && reply.Status != 'E' ? (await client.QueryAsync("OCS EXPLAIN LAST")).TextRows.LastOrDefault(row => row[0] is "plan" or "reason")?[1] : null;
        _unchecked.Add((asked, situation, reply, origin, plan));

        if (asked.Query.NeedsInstant)
            await client.RunAsync("ROLLBACK");
        if (asked.Setting is not null)
            await client.RunAsync(_round.Session);
    }

    /// <summary>The warehouse can give its own answers only once the lock has gone.</summary>
    private async Task CheckAsync()
    {
        await _lock.ReleaseAsync();
        foreach (var (asked, situation, reply, origin, reason) in _unchecked)
        {
            if (!_expected.TryGetValue(asked, out var expected))
            {
                if (asked.Setting is not null)
                    await _direct.RunAsync(asked.Setting);
                expected = _expected[asked] = await SendAsync(_direct, asked.Instant is null ? asked.Query.Sql : Round.At(asked.Query.Sql, asked.Instant), asked);
                if (asked.Setting is not null)
                    await _direct.RunAsync(_round.Session);
            }
            var error = expected.Error is null ? null : $"{expected.SqlState} {expected.ErrorMessage}";
            _executions.Add(new Execution(asked.Query, situation, origin, reason, error, Answers.Difference(asked.Query.Sql, expected, reply)));
        }
        _unchecked.Clear();
    }

    /// <param name="Instant">When the transaction in which it was asked began, by the warehouse's clock.</param>
    private sealed record Asked(Query Query, bool IsBinary, string Setting = null, string Instant = null);
}
