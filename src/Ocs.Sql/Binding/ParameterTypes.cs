using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;

namespace Ocs.Sql.Binding;

/// <summary>
/// The types of a statement's parameters. As in PostgreSQL, an undeclared one takes the type that it is first coerced to,
/// so the order in which the clauses are bound matters.
/// </summary>
internal sealed class ParameterTypes(Definitions definitions, IReadOnlyList<uint> declared)
{
    private readonly List<SqlType?> _types = [.. declared.Select(oid => oid is 0 or PseudoType.Unknown ? null : Declared(definitions, oid))];

    public Operand Refer(int index)
    {
        while (_types.Count <= index)
            _types.Add(null);
        return _types[index] is { } type ? new(Typed(index, type)) : Operand.Unknown(new Parameter(index, SqlType.Text));
    }

    public Parameter Infer(int index, SqlType type) => (_types[index] ??= type) == type
        ? Typed(index, type)
        : throw new RelayException($"parameter ${index + 1} is used as two types");

    public IReadOnlyList<SqlType> Finish() => [.. _types.Select((type, index) => type ?? throw Undetermined(index))];

    public static RelayException Undetermined(int index) => new($"the type of parameter ${index + 1} cannot be determined");

    private Parameter Typed(int index, SqlType type) => new(index, type) { Collation = type.IsString ? definitions.DefaultCollation : null };

    private static SqlType Declared(Definitions definitions, uint oid) =>
        definitions.TypeOf(oid) is { Kind: not TypeKind.Unsupported } type && type.Oid == oid
            ? type
            : throw new RelayException($"a parameter's type, {definitions.EntryOf(oid)?.Name ?? $"oid {oid}"}, is not supported");
}
