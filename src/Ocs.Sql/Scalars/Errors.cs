namespace Ocs.Sql.Scalars;

/// <summary>What would be an error in the warehouse. The statement is relayed, so that the client gets the warehouse's own.</summary>
internal static class Errors
{
    public static RelayException DivisionByZero() => new("it divides by zero");

    public static RelayException OutOfRange(string type) => new($"a value is out of range for type {type}");

    public static RelayException Invalid(string type) => new($"a value is not valid for type {type}");
}
