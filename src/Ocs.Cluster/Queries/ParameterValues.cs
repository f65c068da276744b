using Ocs.Cells.Values;
using Ocs.Cluster.Sessions;
using Ocs.Sql;
using Ocs.Sql.Catalog;
using Ocs.Sql.Evaluation;
using Ocs.Sql.Expressions;
using Ocs.Sql.Scalars;

namespace Ocs.Cluster.Queries;

/// <summary>Reads the values that a client binds to a statement's parameters.</summary>
internal static class ParameterValues
{
    /// <summary>The same for the same bytes.</summary>
    public static string KeyOf(IReadOnlyList<Argument> arguments) => arguments.Count == 0 ? ""
        : string.Join(',', arguments.Select(argument => argument.Bytes is null ? "-" : (argument.IsBinary ? "b" : "t") + Convert.ToBase64String(argument.Bytes)));

    public static async ValueTask<Value[]> ReadAsync(IReadOnlyList<SqlType> types, IReadOnlyList<Argument> arguments, Evaluator evaluator)
    {
        if (types.Count != arguments.Count)
            throw new RelayException($"it has {types.Count} parameters, and {arguments.Count} values were given");
        var values = new Value[types.Count];
        for (var i = 0; i < values.Length; i++)
        {
            values[i] = arguments[i] switch
            {
                { Bytes: null } => Value.Null,
                { Bytes: var bytes } when types[i].Element is { } element => Value.OfObject(arguments[i].IsBinary
                    ? ArrayFormat.Read(element, bytes)
                    : await ParseAsync(element, ArrayFormat.Split(BinaryFormat.Read(SqlType.Text, bytes).Text), evaluator)),
                { IsBinary: true, Bytes: var bytes } => BinaryFormat.Read(types[i], bytes),
                { Bytes: var bytes } => (await ParseAsync(types[i], [BinaryFormat.Read(SqlType.Text, bytes)], evaluator))[0],
            };
        }
        return values;
    }

    private static async ValueTask<Value[]> ParseAsync(SqlType type, Value[] texts, Evaluator evaluator)
    {
        var values = new Value[texts.Length];
        for (var i = 0; i < values.Length; i++)
            values[i] = texts[i].IsNull ? Value.Null : ((Constant)await evaluator.FoldAsync(new Call(Routine.Input(type), [new Constant(texts[i], SqlType.Text)]))).Value;
        return values;
    }
}
