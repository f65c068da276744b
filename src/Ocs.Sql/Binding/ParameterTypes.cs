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

    public Operand Refer(int index) => TypeAt(index) switch
    {
        null => Operand.Unknown(new Parameter(index, SqlType.Text)),
        { Element: null } type => new(Typed(index, type)),
        _ => throw new RelayException($"parameter ${index + 1} is an array"),
    };

    /// <summary>Binds a test of an array's elements, in which the parameter stands for each of them.</summary>
    public Operand OverElements(int index, Func<Operand, Operand> bind)
    {
        if (TypeAt(index) is { } type)
            _types[index] = type.Element ?? throw new RelayException($"parameter ${index + 1} is not an array");
        var test = bind(Refer(index));
        _types[index] = SqlType.Arrays.FirstOrDefault(array => array.Element == _types[index]) ?? throw new RelayException($"an array of {_types[index]} is not supported");
        return test;
    }

    public Parameter Infer(int index, SqlType type) => (_types[index] ??= type) == type
        ? Typed(index, type)
        : throw new RelayException($"parameter ${index + 1} is used as two types");

    public IReadOnlyList<SqlType> Finish() => [.. _types.Select((type, index) => type ?? throw Undetermined(index))];

    public static RelayException Undetermined(int index) => new($"the type of parameter ${index + 1} cannot be determined");

    private SqlType? TypeAt(int index)
    {
        while (_types.Count <= index)
            _types.Add(null);
        return _types[index];
    }

    private Parameter Typed(int index, SqlType type) => new(index, type) { Collation = type.IsString ? definitions.DefaultCollation : null };

    private static SqlType Declared(Definitions definitions, uint oid) =>
        definitions.TypeOf(oid) is { Kind: not TypeKind.Unsupported } type && type.Oid == oid
            ? type
            : SqlType.Arrays.FirstOrDefault(array => array.Oid == oid && definitions.TypeOf(array.Element!.Oid)?.Kind == array.Element.Kind)
                ?? throw new RelayException($"a parameter's type, {definitions.EntryOf(oid)?.Name ?? $"oid {oid}"}, is not supported");
}
