using Ocs.Sql.Syntax;

namespace Ocs.Sql.Binding;

/// <summary>Gives a statement the names, types and meaning that PostgreSQL would, without asking it.</summary>
public static class Binder
{
    /// <param name="parameterTypes">As the client declared them. It may be short, and 0 or 705 leaves a type to be inferred.</param>
    /// <exception cref="RelayException">PostgreSQL would reject the statement, or OCS cannot prove what it means.</exception>
    public static BoundStatement Bind(SelectSyntax select, BindScope scope, IReadOnlyList<uint> parameterTypes)
    {
        scope.Check();
        var analysis = new Analysis(scope, parameterTypes);
        var (query, outputs) = new QueryBinder(analysis).Bind(select.Query);
        return new(query, analysis.Parameters.Finish(), [.. outputs.Select(output => output.Supported().Describe())], analysis.Reads)
        {
            Literals = analysis.Literals,
            Aggregates = analysis.Aggregates,
            CommonTables = analysis.CommonTables,
        };
    }
}
