using System.Text;
using Ocs.Testing.Protocol;
using static Ocs.Testing.Protocol.Message;

namespace Ocs.Wire.Tests.Fuzzing;

/// <summary>Makes what a client might send, and damages it a little, so that most of it gets past the first checks.</summary>
internal sealed class Inputs(Random random)
{
    private const string Known = FixedCache.Known;

    private static readonly string[] Statements =
    [
        Known, Known, Known, Known + " WHERE n > $1", Known + " WHERE 1 / (n - 2) > 0", "", "SELECT 'é', E'\\'', $a$;$a$ /* /* ; */ */ -- ;",
        "BEGIN", "BEGIN", "START TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY", "COMMIT", "END WORK AND CHAIN", "ROLLBACK", "ROLLBACK",
        "SAVEPOINT a", "RELEASE SAVEPOINT a", "ROLLBACK TO a", $"DECLARE c SCROLL CURSOR FOR {Known}", $"DECLARE c NO SCROLL CURSOR WITH HOLD FOR {Known}",
        $"declare \"p\" binary no scroll cursor with hold for {Known}", "FETCH 2 IN c", "FETCH ALL p", "MOVE BACKWARD 2 FROM c", "FETCH ABSOLUTE -1 c", "CLOSE c", "CLOSE ALL",
        $"PREPARE s AS {Known}", $"PREPARE q (int) AS {Known}", "EXECUTE s", "EXECUTE q (1 + 2)", "DEALLOCATE s", "DEALLOCATE ALL", "DISCARD ALL",
        "SELECT name FROM pg_prepared_statements UNION SELECT name FROM pg_cursors ORDER BY 1", "SET application_name = 'it''s'", "SET LOCAL TIME ZONE 'UTC'",
        "SET NAMES 'LATIN1'", "SET standard_conforming_strings TO off", "RESET ALL", "SHOW DateStyle", "UNLISTEN *", "CREATE TEMP TABLE t (n int)", "COPY t FROM STDIN", "COPY (SELECT 1) TO STDOUT",
    ];

    private static readonly string[] Oddities =
        ["(", ")", "[", ";", "'", "\"", "''", "\\", "E'", "U&\"", "$", "$$", "$a$", "$1", "/*", "*/", "--", "\n", "\v", "-", "0", "2147483648", "1e", ".", ",", "é", " atomic ", " execute x ", "e'a'\n'"];

    private static readonly string[] Names = ["", "", "", "", "s", "p", "c", "q"];
    private static readonly int[] Numbers = [0, 1, 3, 4, 5, 8, -1, -2, 255, 10_000, 10_005, 65_535, 65_540, 1 << 20, (1 << 30) - 2, 1 << 30, int.MaxValue, int.MinValue];

    /// <summary>The text of a Query.</summary>
    /// <param name="longest">How far a piece of it may be repeated.</param>
    public byte[] Sql(int longest)
    {
        var sql = string.Join(';', Enumerable.Range(0, OneIn(3) ? random.Next(2, 6) : 1).Select(_ => Pick(Statements)));
        while (OneIn(6))
        {
            var at = random.Next(sql.Length + 1);
            sql = random.Next(4) switch
            {
                0 => sql[..at],
                1 => sql.Remove(at, random.Next(Math.Min(8, sql.Length - at) + 1)),
                2 => sql.Insert(at, Pick(Oddities)),
                _ => sql.Insert(at, Repeat(OneIn(4) ? Pick(Statements) + ";" : Pick(Oddities) + (OneIn(2) ? Pick(Oddities) : ""), random.Next(OneIn(10) ? longest : 100))),
            };
        }
        return OneIn(20) ? Damage(Encoding.UTF8.GetBytes(sql)) : Encoding.UTF8.GetBytes(sql);
    }

    /// <summary>What follows a login.</summary>
    public byte[] Session(int longest)
    {
        var messages = Enumerable.Range(0, random.Next(1, 30)).SelectMany(_ => Step(longest)).Select(message => OneIn(25) ? message with { Body = Damage(message.Body) } : message).ToList();
        if (OneIn(3))
            messages.Insert(random.Next(messages.Count), messages[0] with { Type = (char)(OneIn(2) ? random.Next(256) : Pick("QPBDECSHFdcfpX".ToCharArray())) });
        var bytes = Encode([.. messages.Select(message => message.ToBytes())]);
        return OneIn(4) ? Damage(bytes) : bytes;
    }

    /// <summary>A login, as the writes that make it up, since a request for encryption must come alone.</summary>
    public byte[][] Login(string user, string database)
    {
        object[][] settings = [["options", "-c work_mem=8MB --application-name=a\\ b"], ["replication", "database"], ["_pq_.x", "y"], ["client_encoding", "LATIN1"], ["TimeZone", "Mars"], ["user", ""]];
        var startup = Encode([RawClient.ProtocolVersion + (OneIn(4) ? Pick(Numbers) : 0), "user", user, "database", database, .. OneIn(2) ? Pick(settings) : [], ""]);
        byte[][] requests = [RawClient.Packet(80877103), RawClient.Packet(80877104), RawClient.Packet(80877102, Noise(random.Next(300))), [0x16, 3, 1, 0, 40, 1, 0, 0, 36, .. Noise(36)]];
        Message[] responses =
        [
            Of('p', "SCRAM-SHA-256", Sized("n,,n=,r=nonce"u8.ToArray())), Of('p', Encoding.ASCII.GetBytes($"c=biws,r=nonce,p={Convert.ToBase64String(Noise(32))}")), Of('p', "guess"),
        ];
        byte[][] writes =
        [
            .. Enumerable.Range(0, OneIn(3) ? random.Next(1, 4) : 0).Select(_ => Pick(requests)),
            [.. RawClient.Packet(OneIn(4) ? Damage(startup) : startup), .. responses.Where(_ => !OneIn(4)).SelectMany(p => (OneIn(3) ? p with { Body = Damage(p.Body) } : p).ToBytes())],
        ];
        return [.. writes.Select(bytes => OneIn(5) ? Damage(bytes) : bytes)];
    }

    private static string Repeat(string text, int length) => new StringBuilder().Insert(0, text, length / text.Length + 1).ToString();

    private Message[] Step(int longest)
    {
        var (statement, portal) = (Pick(Names), Pick(Names));
        var parse = Of('P', statement, Sql(longest), '\0', OneIn(8) ? Encode((short)1, OneIn(2) ? 23 : Pick(Numbers)) : Encode((short)0));
        var bind = Bind(statement, portal, OneIn(6) ? [OneIn(4) ? null : OneIn(9) ? Repeat("1", random.Next(longest)) : "0002"] : null, random.Next(8) switch { 0 => [1], 1 => [1, 0], _ => null });
        var execute = Execute(portal, OneIn(3) ? Pick(Numbers) : 0);
        Message[] step = random.Next(16) switch
        {
            < 6 => [Of('Q', Sql(longest), '\0')],
            < 10 => [parse, bind, DescribePortal(portal), execute],
            10 => [parse, DescribeStatement(statement)],
            11 => [bind, execute],

            // PostgreSQL 15 can crash on executing the unnamed portal that a failed Query left behind.
            12 => [portal == "" ? Flush : execute],
            13 => [OneIn(2) ? CloseStatement(statement) : ClosePortal(portal)],
            14 => [CopyData("1\n"), OneIn(2) ? CopyDone : CopyFail("no")],
            _ => [Of('F', 1251, (short)0, (short)1, Sized("-3"u8.ToArray()), (short)0)],
        };
        return OneIn(4) ? step : [.. step, Sync];
    }

    private byte[] Damage(byte[] bytes)
    {
        var at = random.Next(bytes.Length + 1);
        byte[] damaged = random.Next(6) switch
        {
            0 => bytes[..at],
            1 => [.. bytes[..at], .. Noise(random.Next(1, 9)), .. bytes[at..]],
            2 => [.. bytes[..at], .. Encode(Pick(Numbers)), .. bytes.Skip(at + sizeof(int))],
            3 => [.. bytes[..at], Pick<byte>([0, 0x7F, 0x80, 0xFF]), .. bytes.Skip(at + 1)],
            4 => [.. bytes[..at], .. bytes.Skip(at + random.Next(1, 9))],
            _ => [.. bytes[..at], .. bytes[random.Next(at + 1)..]],
        };
        return OneIn(4) ? Damage(damaged) : damaged;
    }

    private byte[] Noise(int length)
    {
        var bytes = new byte[length];
        random.NextBytes(bytes);
        return bytes;
    }

    private bool OneIn(int times) => random.Next(times) == 0;

    private T Pick<T>(T[] choices) => choices[random.Next(choices.Length)];
}
