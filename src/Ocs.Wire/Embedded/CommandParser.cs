using System.Globalization;
using System.Text;
using System.Text.Unicode;
using Ocs.Wire.Messages;
using Ocs.Wire.State;

namespace Ocs.Wire.Embedded;

/// <summary>Splits a client's text into statements, and tells the session's commands from what is left to DuckDB's guard.</summary>
internal static class CommandParser
{
    /// <summary>Without the empty ones.</summary>
    public static List<Command> Parse(ReadOnlySpan<byte> sql)
    {
        if (!Utf8.IsValid(sql))
            throw new StatementException(SqlStates.InvalidBytes, "invalid byte sequence for encoding \"UTF8\"");
        var commands = new List<Command>();
        var tokens = new SqlTokens(sql, backslashEscapes: false);
        int? start = null;
        while (tokens.MoveNext())
        {
            sql.Overlaps(tokens.Current, out var offset);
            if (!tokens.Is(";"u8))
            {
                start ??= offset;
            }
            else if (start is not null)
            {
                commands.Add(ParseOne(sql[start.Value..offset]));
                start = null;
            }
        }
        if (start is not null)
            commands.Add(ParseOne(sql[start.Value..]));
        return commands;
    }

    private static Command ParseOne(ReadOnlySpan<byte> sql)
    {
        var words = new Words(sql);
        if (words.Take("declare"))
            return Declare(ref words);
        var verb = words.TakeAny(
            "begin", "start transaction", "commit", "end", "rollback", "abort", "savepoint", "release", "set", "reset", "show tables", "show all tables",
            "show", "discard", "deallocate", "fetch", "move", "close", "unlisten");
        var command = verb switch
        {
            "begin" => new Command.Begin("BEGIN", Modes(ref AfterNoise(ref words))),
            "start transaction" => new Command.Begin("START TRANSACTION", Modes(ref words)),
            "commit" or "end" => End(ref AfterNoise(ref words), commits: true),
            "rollback" or "abort" => AfterNoise(ref words).TakeAny("to savepoint", "to") is null ? End(ref words, commits: false) : new Command.RollBackTo(words.Name()),
            "savepoint" => new Command.Savepoint(words.Name()),
            "release" => new Command.Release(After("savepoint", ref words).Name()),
            "set" => Set(ref words),
            "reset" => words.Take("all") ? new Command.ResetAll() : new Command.Set(SettingName(ref words), null, Tag: "RESET"),
            "show" => new Command.Show(words.Take("all") ? null : SettingName(ref words)),
            "discard" => Discard(ref words),
            "deallocate" => new Command.Deallocate(After("prepare", ref words).Take("all") ? null : words.Name()),
            "fetch" or "move" => Fetch(ref words, skips: verb == "move"),
            "close" => new Command.Close(words.Take("all") ? null : words.Name()),
            "unlisten" => words.Take("*") || words.Name() is not null ? new Command.Nothing("UNLISTEN") : null,
            _ => (Command?)null,
        };
        return command is null ? new Command.Query(Encoding.UTF8.GetString(sql)) : words.AtEnd ? command : throw words.Unexpected();
    }

    private static ref Words After(string optional, ref Words words)
    {
        words.Take(optional);
        return ref words;
    }

    private static ref Words AfterNoise(ref Words words) => ref After("transaction", ref After("work", ref words));

    private static Command.End End(ref Words words, bool commits) => new(commits, words.TakeAny("and chain", "and no chain") == "and chain");

    /// <summary>The isolation level among a transaction's modes. The others make no difference where nothing is written.</summary>
    private static string? Modes(ref Words words)
    {
        string? level = null;
        while (words.TakeAny("isolation level", "read only", "read write", "deferrable", "not deferrable", ",") is { } mode)
        {
            if (mode == "isolation level")
                level = words.TakeAny("read uncommitted", "read committed", "repeatable read", "serializable") ?? throw words.Unexpected();
        }
        return level;
    }

    private static string SettingName(ref Words words) => words.TakeAny("time zone", "transaction isolation level", "session authorization") switch
    {
        "time zone" => "TimeZone",
        "transaction isolation level" => SettingRules.Isolation,
        "session authorization" => "session_authorization",
        _ => words.DottedName(),
    };

    private static Command Set(ref Words words)
    {
        if (words.TakeAny("transaction", "local transaction", "session characteristics as transaction") is { } scope)
        {
            var name = scope.StartsWith("session", StringComparison.Ordinal) ? SettingRules.DefaultIsolation : SettingRules.Isolation;
            return Modes(ref words) is { } level ? new Command.Set(name, level) : new Command.Nothing("SET");
        }
        if (words.Take("variable"))
            throw new StatementException(SqlStates.InsufficientPrivilege, "DuckDB's variables are not allowed, as each statement has a connection of its own");
        var ahead = words;
        var isLocal = !ahead.Take("session authorization") && words.TakeAny("local", "session") == "local";
        var setting = words.TakeAny("names", "schema") switch { "names" => "client_encoding", "schema" => "search_path", _ => SettingName(ref words) };
        words.TakeAny("to", "=");
        return new Command.Set(setting, words.TakeAny("default", "local") is null ? words.Value() : null, isLocal);
    }

    private static Command Discard(ref Words words) => words.TakeAny("all", "plans", "sequences", "temp", "temporary") switch
    {
        null => throw words.Unexpected(),
        "all" => new Command.DiscardAll(),
        "temporary" => new Command.Nothing("DISCARD TEMP"),
        var what => new Command.Nothing($"DISCARD {what.ToUpperInvariant()}"),
    };

    private static Command.Declare Declare(ref Words words)
    {
        var (name, holds, isBinary) = (words.Name(), false, false);
        while (words.TakeAny("binary", "no scroll", "insensitive", "asensitive", "cursor", "with hold", "without hold", "for") is { } word)
        {
            (holds, isBinary) = (holds || word == "with hold", isBinary || word == "binary");
            if (word == "for")
                return new Command.Declare(name, words.Rest, holds, isBinary);
        }
        throw words.Take("scroll") ? new StatementException(SqlStates.FeatureNotSupported, "a DuckDB warehouse has no SCROLL cursors") : words.Unexpected();
    }

    private static Command.Fetch Fetch(ref Words words, bool skips)
    {
        var turns = words.TakeAny("prior", "first", "last", "absolute", "relative", "backward") is not null;
        words.TakeAny("next", "forward");
        var count = words.Take("all") ? long.MaxValue
            : words.Number() is not { Length: > 0 } number ? 1
            : long.TryParse(number, CultureInfo.InvariantCulture, out var rows) ? rows : throw words.Unexpected();
        if (turns || count <= 0)
            throw new StatementException(SqlStates.NotInPrerequisiteState, "cursor can only scan forward");
        words.TakeAny("from", "in");
        return new Command.Fetch(words.Name(), count, skips);
    }
}
