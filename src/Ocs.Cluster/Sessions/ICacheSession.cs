using Ocs.Sql.Results;

namespace Ocs.Cluster.Sessions;

/// <summary>What a front end needs of a node.</summary>
public interface ICacheServer
{
    /// <summary>For a client that the warehouse has just authenticated.</summary>
    ICacheSession OpenSession(string database, IClientLink link);
}

/// <summary>
/// The cache's side of one client's session. Calls come one at a time, and the asynchronous ones only when the warehouse
/// has replied to all that was relayed. They throw <see cref="CommandException"/> for an error of OCS's own.
/// </summary>
public interface ICacheSession : IDisposable
{
    /// <summary>Sorts a statement by its text alone, cheaply and with no I/O.</summary>
    IStatement Recognize(ReadOnlySpan<byte> sql);

    /// <summary>The types that the warehouse would give a statement; null unless it would surely accept it.</summary>
    /// <param name="parameterTypes">As the client declared them: perhaps too few, and zero where it did not say.</param>
    ValueTask<Description?> DescribeAsync(IStatement statement, IReadOnlyList<uint> parameterTypes, CancellationToken cancel);

    /// <summary>The statement's whole result; null if it must be relayed.</summary>
    ValueTask<Answer?> AnswerAsync(IStatement statement, Arguments arguments, CancellationToken cancel);

    /// <summary>Rows that are all in binary, in other formats and under the session's present settings; null if only the warehouse can print them.</summary>
    ValueTask<Answer?> FormatAsync(Answer binary, IReadOnlyList<bool> formats, CancellationToken cancel);

    /// <summary>The warehouse was sent something that may change the session: a statement to run, or (null) anything else.</summary>
    /// <param name="took">The warehouse's time over it.</param>
    void NoteRelayed(IStatement? statement, TimeSpan took);
}

public interface IStatement
{
    /// <summary>Whether the cache may answer it. Other statements are relayed at once.</summary>
    bool IsCandidate { get; }

    /// <summary>Whether it is an OCS command, which acts when it is executed and not when it is bound.</summary>
    bool IsCommand { get; }
}

/// <summary>The client's own connection to the warehouse.</summary>
public interface IClientLink
{
    /// <summary>Whether the session is in a failed transaction.</summary>
    bool IsAborted { get; }

    /// <summary>The last value that the warehouse reported for a setting, such as client_encoding.</summary>
    string? Reported(string name);

    /// <summary>Runs a query for one row of text, unseen by the client. Null if it failed and the client's transaction is unharmed.</summary>
    ValueTask<IReadOnlyList<string?>?> AskAsync(string sql);

    /// <summary>As <see cref="AskAsync"/>, for all the rows of a query, or null if there are too many.</summary>
    ValueTask<Recorded?> FetchAsync(string sql, bool isBinary, int maxRows);

    /// <summary>The statement that could not be described is to be offered again when it is bound, though that takes a round trip.</summary>
    void OfferAgain();

    /// <summary>The session's settings during this call. A statement that was prepared under others has read its literals by those, and is not recorded.</summary>
    void NoteSettings(string key);

    /// <summary>The statement that could not be answered is to have its result copied as it is relayed, where that is possible.</summary>
    void Record(Recorder recorder);
}

/// <param name="Keep">Gets the whole result, unless it is too large or came with a notice. It must not block.</param>
public sealed record Recorder(long MaxBytes, Action<Recorded> Keep);

/// <param name="DeclaredTypes">What the client said of the parameters, from which the warehouse made the description.</param>
public sealed record Recorded(IReadOnlyList<uint> DeclaredTypes, Description Description, EncodedRows Rows);

public sealed record Description(IReadOnlyList<uint> ParameterTypes, IReadOnlyList<ResultColumn> Columns);

/// <param name="ResultFormats">True for binary: none (all text), one for all columns, or one for each.</param>
public sealed record Arguments(IReadOnlyList<uint> ParameterTypes, IReadOnlyList<Argument> Values, IReadOnlyList<bool> ResultFormats)
{
    public static Arguments None { get; } = new([], [], []);
}

/// <param name="Bytes">Null for NULL.</param>
public readonly record struct Argument(byte[]? Bytes, bool IsBinary);

/// <param name="Columns">Empty for a command that returns no rows.</param>
/// <param name="Tag">A command's completion tag; null for a query, whose tag counts its rows.</param>
public sealed record Answer(IReadOnlyList<ResultColumn> Columns, EncodedRows Rows, string? Tag = null);

/// <summary>An error that OCS itself reports to the client.</summary>
public sealed class CommandException(string sqlState, string message) : Exception(message)
{
    public string SqlState { get; } = sqlState;
}
