using Ocs.Sql.Catalog;
using Ocs.Sql.Syntax;

namespace Ocs.Sql.Binding;

/// <summary>What names mean to one session.</summary>
/// <param name="SearchPath">current_schemas(true), without the temporary schema.</param>
/// <param name="TablesNamed">Every relation with a name, in any schema. It is asked only for the <see cref="SelectSyntax.TableNames"/> of the statement and its views.</param>
/// <param name="MayUseSchema">Whether the role has USAGE on a schema that the statement names.</param>
/// <param name="TemporaryNames">The session's temporary relations and types, which hide others of the same name.</param>
public sealed record BindScope(
    Definitions Definitions,
    string Database,
    IReadOnlyList<string> SearchPath,
    Func<string, IReadOnlyList<Table>> TablesNamed,
    Func<string, bool> MayUseSchema,
    IReadOnlySet<string> TemporaryNames)
{
    internal static IReadOnlyList<string> SystemPath { get; } = [Definitions.SystemSchema];

    /// <summary>A view's names were resolved when it was made, so nothing of the session's applies to them.</summary>
    internal BindScope InView => this with { SearchPath = SystemPath, MayUseSchema = _ => true, TemporaryNames = new HashSet<string>() };

    /// <summary>The schemas to look for a name in.</summary>
    internal IReadOnlyList<string> PathFor(QualifiedName name)
    {
        CheckDatabase(name);
        return name.Schema is null ? name.IsSystem ? SystemPath : SearchPath
            : MayUseSchema(name.Schema) ? [name.Schema]
            : throw new RelayException($"the role may not use schema {name.Schema}");
    }

    /// <summary>Relays every statement in a session or a database whose names OCS cannot follow.</summary>
    internal void Check()
    {
        if (SearchPath is not [Definitions.SystemSchema, ..])
            throw new RelayException("the search path does not start with pg_catalog");

        // Other encodings fold names, order bytes and reject characters differently.
        if (Definitions.Encoding != "UTF8")
            throw new RelayException($"the database's encoding is {Definitions.Encoding}, not UTF8");
    }

    internal void CheckDatabase(QualifiedName name)
    {
        if (name.Database is not null && name.Database != Database)
            throw new RelayException($"{name} is in another database");
    }

    internal Table FindTable(QualifiedName name)
    {
        var path = PathPastTemporary(name);
        var tables = TablesNamed(name.Name);
        var table = path.SelectMany(schema => tables.Where(table => table.Schema == schema)).FirstOrDefault()
            ?? throw new RelayException($"there is no table {name}");
        return table.Obstacle is null ? table : throw new RelayException($"{table} {table.Obstacle}");
    }

    internal SqlType FindType(TypeSyntax type) => type.IsArray ? throw new RelayException("arrays are not supported") : FindType(type.Name);

    private SqlType FindType(QualifiedName name) =>
        Definitions.FindType(PathPastTemporary(name), name.Name) is { BaseOid: 0 } entry
        && Definitions.TypeOf(entry.Oid) is { Kind: not TypeKind.Unsupported } type
            ? type
            : throw new RelayException($"type {name} is not supported");

    internal Collation FindCollation(QualifiedName name) =>
        Definitions.FindCollation(PathFor(name), name.Name) ?? throw new RelayException($"collation {name} is unknown or not deterministic");

    internal IReadOnlyList<string> PathPastTemporary(QualifiedName name) =>
        name is { Schema: null, IsSystem: false } && TemporaryNames.Contains(name.Name)
            ? throw new RelayException($"{name} is a temporary table or type")
            : PathFor(name);
}
