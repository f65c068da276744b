using Ocs.Sql.Expressions;
using Ocs.Warehouses.Loads;

namespace Ocs.Warehouses.Postgres;

internal sealed class PostgresDialect : SqlDialect
{
    public static PostgresDialect Instance { get; } = new();

    public override string BuiltIn => "pg_catalog.";

    public override string Equality => "OPERATOR(pg_catalog.=)";

    public override string Write(Expr expression, Func<Expr, string?> leaf) => ExpressionWriter.Write(expression, leaf);
}
