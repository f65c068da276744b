namespace Ocs.Wire.Messages;

internal static class SqlStates
{
    public const string CannotConnect = "08001";
    public const string ProtocolViolation = "08P01";
    public const string FeatureNotSupported = "0A000";
    public const string DataException = "22000";
    public const string InvalidBytes = "22021";
    public const string InvalidValue = "22023";
    public const string ActiveTransaction = "25001";
    public const string NoActiveTransaction = "25P01";
    public const string InFailedTransaction = "25P02";
    public const string IdleInTransaction = "25P03";
    public const string UnknownStatement = "26000";
    public const string InvalidAuthorization = "28000";
    public const string InvalidPassword = "28P01";
    public const string UnknownCursor = "34000";
    public const string UnknownSavepoint = "3B001";
    public const string SerializationFailure = "40001";
    public const string InsufficientPrivilege = "42501";
    public const string SyntaxError = "42601";
    public const string UndefinedObject = "42704";
    public const string DuplicateCursor = "42P03";
    public const string DuplicateStatement = "42P05";
    public const string LimitExceeded = "54000";
    public const string NotInPrerequisiteState = "55000";
    public const string FixedSetting = "55P02";
    public const string QueryCanceled = "57014";
    public const string AdminShutdown = "57P01";
    public const string IdleSession = "57P05";
    public const string InternalError = "XX000";
}

/// <summary>Ends a connection with a FATAL message.</summary>
internal class FatalException(string sqlState, string message) : Exception(message)
{
    public string SqlState { get; } = sqlState;

    public static FatalException Malformed(string what) => new(SqlStates.ProtocolViolation, what);
}

/// <summary>A message's body is not what its type calls for. Its length still says where the next begins, so after login it is only an error.</summary>
internal sealed class MalformedBodyException(string message) : FatalException(SqlStates.ProtocolViolation, message)
{
    public StatementException AsError() => new(SqlState, Message);
}

/// <summary>Ends the client's current message with an error, and its transaction as any error would.</summary>
/// <param name="fields">The body of an ErrorResponse.</param>
internal sealed class StatementException(byte[] fields) : Exception("The client's statement failed.")
{
    public StatementException(string sqlState, string message, string? routine = null, string? hint = null)
        : this(Backend.ErrorFields("ERROR", sqlState, message, routine, hint))
    {
    }

    public byte[] Fields { get; } = fields;

    public static StatementException InFailedTransaction() =>
        new(SqlStates.InFailedTransaction, "current transaction is aborted, commands ignored until end of transaction block");

    public static StatementException Canceled() => new(SqlStates.QueryCanceled, "canceling statement due to user request");

    public static StatementException DuplicateCursor(string name) => new(SqlStates.DuplicateCursor, $"cursor \"{Names.Show(name)}\" already exists");

    public static StatementException DuplicateStatement(string name) => new(SqlStates.DuplicateStatement, $"prepared statement \"{Names.Show(name)}\" already exists");

    public static StatementException UnknownCursor(string name) => new(SqlStates.UnknownCursor, $"cursor \"{Names.Show(name)}\" does not exist");

    public static StatementException CannotRun(string portal) => new(SqlStates.NotInPrerequisiteState, $"portal \"{Names.Show(portal)}\" cannot be run");

    /// <summary>Drivers know this error by its routine, and prepare the statement again.</summary>
    public static StatementException ResultTypeChanged() =>
        new(SqlStates.FeatureNotSupported, "cached plan must not change result type", "RevalidateCachedQuery");
}
