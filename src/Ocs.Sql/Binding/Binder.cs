using Ocs.Sql.Catalog;
using Ocs.Sql.Syntax;

namespace Ocs.Sql.Binding;

/// <summary>Gives a statement the names, types and meaning that PostgreSQL would, without asking it.</summary>
public static class Binder
{
    /// <param name="parameterTypes">As the client declared them. It may be short, and 0 or 705 leaves a type to be inferred.</param>
    /// <exception cref="RelayException">PostgreSQL would reject the statement, or OCS cannot prove what it means.</exception>
    public static BoundStatement Bind(SelectSyntax select, BindScope scope, IReadOnlyList<uint> parameterTypes)
    {
        if (scope.SearchPath is not [Definitions.SystemSchema, ..])
            throw new RelayException("the search path does not start with pg_catalog");

        // Other encodings fold names, order bytes and reject characters differently.
        if (scope.Definitions.Encoding != "UTF8")
            throw new RelayException($"the database's encoding is {scope.Definitions.Encoding}, not UTF8");
        var analysis = new Analysis(scope, parameterTypes);
        var (query, columns) = new QueryBinder(analysis, select.Query).Bind();
        return new(query, analysis.Parameters.Finish(), columns, analysis.Reads);
    }
}
