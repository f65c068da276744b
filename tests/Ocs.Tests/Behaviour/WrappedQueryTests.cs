using Ocs.Testing.Protocol;
using Ocs.Tests.Support;
using static Ocs.Testing.Protocol.Message;

namespace Ocs.Tests.Behaviour;

/// <summary>Queries inside cursors, prepared statements and messages of several statements.</summary>
public sealed class WrappedQueryTests : NodeTest
{
    private const string Mixed = """
        SELECT kind, size, count(*), avg(amount), sum(amount) / 7.0::float8, timestamptz '2024-03-01 12:00+00' + max(amount) * interval '1 day'
        FROM orders GROUP BY 1, 2 ORDER BY 1, 2
        """;

    private const string OfKind = "SELECT size, sum(amount) FROM orders WHERE kind = $1 AND region_id < $2 GROUP BY 1 ORDER BY 1";

    private const string Layered = $"SELECT kind, sum / 2.0, rank() OVER (ORDER BY sum, kind) FROM ({ByKind}) t ORDER BY 1";

    [Fact]
    public async Task They_are_answered_while_the_fact_table_is_locked()
    {
        await StartWarmAsync();
        await WarmAsync(Mixed);
        Message[] script =
        [
            Query($"BEGIN;declare \"SQL_CUR1\" cursor with hold for {Mixed};fetch 2 in \"SQL_CUR1\""),
            Query("SAVEPOINT _EXEC_SVP_1;fetch 2 in \"SQL_CUR1\""), Query("COMMIT"),
            Query("SET TimeZone = 'Asia/Kathmandu'"), Query("SET DateStyle = German"), Query("SET extra_float_digits = -2"), Query("FETCH 2 \"SQL_CUR1\""),
            Parse("FETCH ALL \"SQL_CUR1\""), Bind(resultFormats: [1, 1, 0, 1, 1, 0]), DescribePortal(), Execute(), Sync, Query("CLOSE \"SQL_CUR1\""),
            Query("BEGIN"), Parse($"DECLARE \"c\" CURSOR FOR {OfKind}"), Bind(values: ["kind 1", "7"]), Execute(), Sync, DescribePortal("c"), Sync,
            Query("FETCH FORWARD 100 FROM \"c\""), Query("CLOSE \"c\""), Query("COMMIT"),
            Query($"PREPARE p (text, bigint) AS {OfKind}"), Query("EXECUTE p ('kind 2', 5)"),
            Parse("EXECUTE p ('kind 3', 2 + 2)"), Bind(resultFormats: [1]), DescribePortal(), Execute(), Sync, Query("DEALLOCATE p"),
            Query($"DECLARE layered CURSOR FOR {Layered}; FETCH 3 layered; PREPARE layered AS {Layered}; EXECUTE layered"),
            Query($"SELECT 1; {ByKind} ORDER BY 1; SET LOCAL work_mem = '8MB'; {BySize} ORDER BY 1"),
        ];
        var expected = await (await Node.ConnectDirectAsync()).ExchangeAsync(script);
        await Node.Warehouse.RunAsync("BEGIN; LOCK orders IN ACCESS EXCLUSIVE MODE");

        var actual = await (await Node.ConnectAsync()).ExchangeAsync(script);

        Assert.Null(expected.Error);
        Assert.Equal(expected.ToString(), actual.ToString());
    }

    [Fact]
    public async Task A_query_sees_what_its_own_message_has_done()
    {
        await StartWarmAsync();
        var role = await CreateRoleAsync("guest");
        foreach (var sql in new[] { $"BEGIN; {Insert}; {ByKind} ORDER BY 1; ROLLBACK; {ByKind} ORDER BY 1", $"SET LOCAL ROLE {role}; DECLARE c CURSOR FOR {ByKind}; FETCH c" })
            Assert.Equal((await Node.Warehouse.QueryAsync(sql)).ToString(), (await Admin.QueryAsync(sql)).ToString());
        Assert.Equal(6, (await Admin.RunAsync($"{Insert}; {ByKind}")).Rows.Count);
        await AssertRightAsync(Admin, ByKind);
    }
}
