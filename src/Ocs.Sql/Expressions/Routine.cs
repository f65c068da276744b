using Ocs.Sql.Catalog;

namespace Ocs.Sql.Expressions;

public enum RoutineForm
{
    Function,

    /// <summary>Infix with two arguments, prefix with one.</summary>
    Operator,

    /// <summary>What an explicit CAST to the result type and <see cref="Routine.Modifier"/> does, be it by function, relabelling or text.</summary>
    Cast,

    /// <summary>The result type's input function on a text: an untyped literal, or a parameter sent as text.</summary>
    Input,

    /// <summary>The argument type's output function: the text that a client receives.</summary>
    Output,
}

/// <summary>An allow-listed built-in of the warehouse. Its result depends on its arguments and the <see cref="SessionSettings"/> alone.</summary>
/// <param name="Name">As in pg_catalog, such as "date_trunc" or "~~"; the result type's name for the other forms.</param>
public sealed record Routine(RoutineForm Form, string Name, SqlType Result)
{
    /// <summary>Whether the result depends on the session's settings.</summary>
    public bool UsesSettings { get; init; }

    /// <summary>Whether a NULL argument always gives NULL.</summary>
    public bool IsStrict { get; init; } = true;

    /// <summary>Whether it may differ from PostgreSQL's routine of that name, so that only the warehouse can compute it.</summary>
    public bool IsForeign { get; init; }

    /// <summary>The type modifier that a cast or an input applies, in PostgreSQL's encoding.</summary>
    public int Modifier { get; init; } = -1;

    public static Routine Input(SqlType type) => new(RoutineForm.Input, type.Name, type) { UsesSettings = type.IsTemporal };

    public static Routine Output(SqlType type) => new(RoutineForm.Output, "text", SqlType.Text) { UsesSettings = type.IsTemporal || type.IsFloat };
}
