using Ocs.Testing.Protocol;
using Ocs.Wire.Tests.Support;
using static Ocs.Testing.Protocol.Message;
using static Ocs.Wire.Tests.Support.ScriptedCache;

namespace Ocs.Wire.Tests;

public sealed class RandomPipelineTests : WireTest
{
    private static readonly string[] Statements = ["", "", "s1", "s2", "utility"];
    private static readonly string[] Portals = ["", "", "", "p1", "p2"];
    private static readonly string[] Marks = [Hit, Hit, Hit, Asks, Miss, Unsure, ""];

    private static readonly string[] Selects =
    [
        Five, Five, "SELECT count(*) FROM numbers", "SELECT n FROM numbers WHERE n < 0", "SELECT n FROM numbers WHERE n <= $1 ORDER BY n",
        "SELECT 1 / (n - 2) FROM numbers", "SELECT missing FROM numbers",
    ];

    private static readonly string[] Others =
    [
        "BEGIN", "BEGIN", "BEGIN", "COMMIT", "ROLLBACK", "ROLLBACK", "COMMIT AND CHAIN", "SAVEPOINT a", "SAVEPOINT b", "ROLLBACK TO a", "RELEASE b",
        "DEALLOCATE s1", "DEALLOCATE PREPARE \"s2\"", "DEALLOCATE ALL", "PREPARE s1 AS SELECT 7", "CLOSE p1", "CLOSE ALL", "",
        "INSERT INTO log VALUES (1)", "INSERT INTO log VALUES (2)", "SELECT count(*) FROM log", "COPY (SELECT 1) TO STDOUT",
        "DO 'BEGIN RAISE NOTICE ''hello''; END'",
    ];

    private static readonly string[] OnlySimple =
    [
        "EXECUTE s1", "EXECUTE s2(2)", "COMMIT; BEGIN", "ROLLBACK; DEALLOCATE s1", "SELECT name FROM pg_prepared_statements ORDER BY 1",
        "BEGIN; SAVEPOINT a", "DECLARE p2 CURSOR FOR SELECT 8",
    ];

    private static readonly string[] Wrappers =
    [
        "DECLARE c1 SCROLL CURSOR FOR ", "DECLARE c1 NO SCROLL CURSOR WITH HOLD FOR ", "DECLARE c2 SCROLL CURSOR WITH HOLD FOR ", "DECLARE p1 NO SCROLL CURSOR FOR ",
        "PREPARE q AS ", "PREPARE s2 AS ", "",
    ];

    private static readonly string[] Uses =
    [
        "FETCH 2 c1", "FETCH 2 c2", "FETCH ALL c2", "FETCH PRIOR c1", "MOVE ABSOLUTE 2 c2", "FETCH p1", "CLOSE c1", "CLOSE c2", "EXECUTE q", "DEALLOCATE q",
    ];

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3, true)]
    [InlineData(4, true)]
    public async Task Random_pipelines_get_the_replies_that_PostgreSQL_gives(int seed, bool wraps = false)
    {
        var random = new Random(seed);
        var (direct, proxied) = (await ConnectAsync(DirectUrl), await ConnectAsync());
        await direct.QueryAsync("CREATE TEMP TABLE log (n int)");
        await proxied.QueryAsync("CREATE TEMP TABLE log (n int)");

        // PostgreSQL 18 makes a batch an implicit block, which admits DECLARE and outlasts a Query. OCS does not follow that.
        var needsSync = (await (await ConnectAsync(DirectUrl)).ExchangeAsync([.. Run("SELECT"), Query("SELECT")])).Status != 'I';
        for (var round = 0; round < 100; round++)
        {
            Message[] script =
            [
                Query("ROLLBACK; DEALLOCATE ALL; CLOSE ALL; DELETE FROM log"),
                .. Enumerable.Range(0, 20).SelectMany(_ => wraps && random.Next(3) > 0 ? Wrapped(random) : Step(random)),
                Sync, Query("SELECT count(*) FROM log"),
            ];
            if (needsSync)
                script = [.. script.SelectMany(message => message.Type == 'Q' ? [Sync, message] : message.Type == 'E' && wraps ? [message, Sync] : new[] { message })];
            var expected = await PlayAsync(direct, script);
            var actual = await PlayAsync(proxied, script);
            if (expected.ToString() != actual.ToString())
                Assert.Fail($"Round {round} sent\n{string.Join<Message>('\n', script)}\n\n{Difference(expected, actual)}");
        }
        Assert.True(Cache.Answered > 100, $"Only {Cache.Answered} answers came from the cache.");
    }

    private static Message[] Step(Random random)
    {
        string Pick(string[] choices) => choices[random.Next(choices.Length)];

        // Utility statements are kept out of EXECUTE and of named portals, where OCS does not follow them and no driver puts them.
        var statement = Pick(Statements);
        var isUtility = statement == "utility" || (statement == "" && random.Next(3) == 0);
        var (sql, portal) = isUtility ? (Pick(Others), "") : (Pick(Marks) + Pick(Selects), Pick(Portals));
        var values = sql.Contains('$') == (random.Next(20) > 0) ? new[] { "3" } : null;
        var bind = Bind(statement, portal, values, random.Next(8) switch { 0 => [1], 1 => [1, 0], _ => null });
        var execute = Execute(portal, random.Next(3) == 0 ? random.Next(1, 6) : 0);
        Message[] step = random.Next(16) switch
        {
            0 or 1 => [Query(sql)],
            2 => [Query(Pick(Others))],
            3 => [Query(Pick(OnlySimple))],
            4 => [Parse(sql, statement)],
            5 => [CloseStatement(statement), Parse(sql, statement), DescribeStatement(statement)],
            6 or 7 or 8 => [CloseStatement(statement), Parse(sql, statement), bind, DescribePortal(portal), execute],
            9 => [Parse(sql), Bind("", portal, values)],
            10 or 11 => statement == "" ? [Bind(values: values), Execute()] : [bind, execute],
            // PostgreSQL 15 can crash on executing the unnamed portal that a failed Query left behind, so that one is used only after a Bind.
            12 when portal != "" => [execute],
            13 => [portal != "" ? DescribePortal(portal) : DescribeStatement(statement)],
            14 => [random.Next(2) == 0 ? ClosePortal(portal) : CloseStatement(statement)],
            _ => [Flush],
        };
        return random.Next(3) == 0 ? step : [.. step, Sync];
    }

    /// <summary>Cursors and SQL's prepared statements, alone or several to a message.</summary>
    private static Message[] Wrapped(Random random)
    {
        string Pick(string[] choices) => choices[random.Next(choices.Length)];

        string Sql() => random.Next(5) switch
        {
            0 or 1 => Pick(Wrappers) + Pick(Marks) + (random.Next(4) > 0 ? Five : Pick(Selects)),
            2 or 3 => Pick(Uses),
            _ => Pick(Others),
        };

        return random.Next(5) switch
        {
            0 => [Query(Sql())],
            1 or 2 => [Query(string.Join(';', Enumerable.Range(0, random.Next(2, 5)).Select(_ => Sql())))],
            3 => [Parse(Sql()), Bind(resultFormats: [(short)random.Next(2)]), DescribePortal(), Execute("", random.Next(2)), Sync],
            _ => Run(Sql()),
        };
    }

    private static string Difference(Reply expected, Reply actual)
    {
        var same = expected.Messages.Zip(actual.Messages).TakeWhile(pair => pair.First.ToString() == pair.Second.ToString()).Count();
        return $"and got\n{new Reply([.. actual.Messages.Take(same + 1)])}\n\nbut the last should be {expected.Messages.ElementAtOrDefault(same)}";
    }
}
