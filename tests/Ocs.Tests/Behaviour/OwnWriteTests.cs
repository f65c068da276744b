using Ocs.Testing.Protocol;
using Ocs.Tests.Support;

namespace Ocs.Tests.Behaviour;

/// <summary>Nothing here waits or flushes statistics: the very next query must show the write.</summary>
public sealed class OwnWriteTests : NodeTest
{
    private const string Writers = $"""
        CREATE FUNCTION add_order() RETURNS int LANGUAGE sql AS $$ {Insert} RETURNING 1 $$;
        CREATE FUNCTION forward() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN {Insert}; RETURN NULL; END $$;
        CREATE PROCEDURE add_and_commit() LANGUAGE plpgsql AS $$ BEGIN {Insert}; COMMIT; END $$;
        CREATE TABLE inbox (n int);
        CREATE TRIGGER forward AFTER INSERT ON inbox FOR EACH ROW EXECUTE FUNCTION forward();
        CREATE TABLE late_inbox (n int);
        CREATE CONSTRAINT TRIGGER forward AFTER INSERT ON late_inbox INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION forward()
        """;

    [Theory]
    [InlineData(Insert)]
    [InlineData("BEGIN", Insert, "COMMIT")]
    [InlineData("SELECT add_order()")]
    [InlineData("SELECT sum(add_order()) FROM regions")]
    [InlineData($"WITH added AS ({Insert} RETURNING 1) SELECT count(*) FROM added")]
    [InlineData("INSERT INTO inbox VALUES (1)")]
    [InlineData("BEGIN", "INSERT INTO late_inbox VALUES (1)", ByKind, "COMMIT")]
    [InlineData("CALL add_and_commit()")]
    [InlineData("SET track_counts = off", Insert)]
    [InlineData($"TRUNCATE orders; {Insert}")]
    [InlineData("UPDATE regions SET name = name || '!'")]
    public Task A_session_sees_what_it_committed(params string[] statements) => AssertSeenAsync(async client =>
    {
        foreach (var statement in statements)
            await client.RunAsync(statement);
    });

    [Fact]
    public Task A_session_sees_what_it_wrote_by_the_extended_protocol() =>
        AssertSeenAsync(async client => Assert.Equal("INSERT 0 1", (await client.ExecuteAsync(Insert)).Tag));

    [Fact]
    public Task A_session_sees_what_it_copied_in() => AssertSeenAsync(async client =>
    {
        var reply = await client.ExchangeAsync(Message.Query("COPY orders FROM STDIN"), Message.CopyData("2\tcopied\tlarge\t7\n"), Message.CopyDone);
        Assert.Equal("COPY 1", reply.Tag);
    });

    [Fact]
    public async Task A_query_pipelined_behind_a_write_sees_it()
    {
        await StartWarmAsync("freshness.poll-interval=2s");
        await AssertHitAsync(Admin, ByKind);

        var reply = await Admin.ExchangeAsync(Message.Query(Insert), Message.Query(ByKind));

        Assert.Null(Answers.Difference(ByKind, await Node.Warehouse.RunAsync(ByKind), reply));
    }

    [Fact]
    public async Task An_uncommitted_write_is_seen_by_its_session_alone()
    {
        await StartWarmAsync();
        var writer = await Node.ConnectAsync();
        await writer.RunAsync("BEGIN");
        await AssertHitAsync(writer, ByKind);

        await writer.RunAsync(Insert);

        Assert.Contains((await writer.RunAsync(ByKind)).TextRows, row => row is ["new", "1", "1000"]);
        await AssertHitAsync(Admin, ByKind);
        await writer.RunAsync("ROLLBACK");
        await AssertRightAsync(writer, ByKind);
    }

    /// <summary>A backend reports at most once a second, so the later writes are ones that no poll could find.</summary>
    private async Task AssertSeenAsync(Func<RawClient, Task> write)
    {
        await StartColdAsync("freshness.poll-interval=2s");
        await Node.ChangeAsync(Writers);
        await WarmAsync();
        var client = await Node.ConnectAsync();
        await AssertHitAsync(client, ByRegion);

        for (var round = 0; round < 3; round++)
        {
            await write(client);
            await AssertRightAsync(client, ByRegion);
            await WarmAsync();
        }
    }
}
