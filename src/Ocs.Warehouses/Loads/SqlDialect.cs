using System.Diagnostics;
using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;

namespace Ocs.Warehouses.Loads;

/// <summary>How one kind of warehouse spells the parts of a load's query.</summary>
internal abstract class SqlDialect
{
    /// <summary>What comes before the name of a built-in function or type.</summary>
    public abstract string BuiltIn { get; }

    public abstract string Equality { get; }

    public static string Quote(string identifier) => Postgres.ExpressionWriter.Quote(identifier);

    /// <summary>The constructs that every warehouse spells alike, over their written operands.</summary>
    public static string Standard(ConstructKind kind, string[] x) => kind switch
    {
        ConstructKind.And => $"({string.Join(" AND ", x)})",
        ConstructKind.Or => $"({string.Join(" OR ", x)})",
        ConstructKind.Not => $"(NOT {x[0]})",
        ConstructKind.IsNull => $"({x[0]} IS NULL)",
        ConstructKind.IsNotNull => $"({x[0]} IS NOT NULL)",
        ConstructKind.IsTrue => $"({x[0]} IS TRUE)",
        ConstructKind.IsNotTrue => $"({x[0]} IS NOT TRUE)",
        ConstructKind.IsFalse => $"({x[0]} IS FALSE)",
        ConstructKind.IsNotFalse => $"({x[0]} IS NOT FALSE)",
        ConstructKind.Case => $"(CASE {string.Concat(x[..^1].Chunk(2).Select(branch => $"WHEN {branch[0]} THEN {branch[1]} "))}ELSE {x[^1]} END)",
        ConstructKind.Coalesce => $"COALESCE({string.Join(", ", x)})",
        ConstructKind.Greatest => $"GREATEST({string.Join(", ", x)})",
        ConstructKind.Least => $"LEAST({string.Join(", ", x)})",
        ConstructKind.NullIf => $"NULLIF({x[0]}, {x[1]})",
        ConstructKind.IsDistinct => $"({x[0]} IS DISTINCT FROM {x[1]})",
        _ => throw new UnreachableException(kind.ToString()),
    };

    public static string NameOf(Table table) => $"{Quote(table.Schema)}.{Quote(table.Name)}";

    /// <param name="leaf">Asked first about every node. It must name the columns and slots, and returns null for the rest.</param>
    public abstract string Write(Expr expression, Func<Expr, string?> leaf);
}
