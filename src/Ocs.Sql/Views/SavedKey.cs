using System.Buffers;
using Ocs.Cells.Values;
using Ocs.Lattice.Views;
using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;
using Ocs.Sql.Scalars;
using Ocs.Sql.Stars;

namespace Ocs.Sql.Views;

/// <summary>
/// A view's key as view files hold it: the bound trees of its terms, with oids for whatever the catalog defines. The names of
/// these fields, and of the enums' members in them, are part of that format.
/// </summary>
public sealed record SavedKey(uint Fact, SavedTerm[] Attributes, SavedTerm[] Measures, SavedTerm[] Slice)
{
    public static SavedKey Of(ViewKey key) => new(((StarTerm)key.Star).Fact.Table.Oid, Save(key.Attributes), Save(key.Measures), Save(key.Slice));

    /// <exception cref="InvalidDataException">It names something that the catalog lacks.</exception>
    public ViewKey Open(Definitions definitions, Func<uint, Table?> tableOf)
    {
        return new(new StarTerm(new StarNode(TableOf(Fact))), [.. Attributes.Select(TermOf)], [.. Measures.Select(TermOf)], [.. Slice.Select(TermOf)]);

        Table TableOf(uint oid) => tableOf(oid) ?? throw Lacking($"table {oid}");

        Term TermOf(SavedTerm term) => (term.Settings is null ? SessionSettings.Default : new SessionSettings(term.Settings)) is var settings && term.Part is { } part
            ? new MeasureTerm(part, term.Expression is null ? null : ExprOf(term.Expression), settings)
            : new ExprTerm(ExprOf(term.Expression ?? throw Lacking("an expression")), settings);

        StarNode NodeOf(SavedNode node) => TableOf(node.Table) is var table && node.Parent is null
            ? new StarNode(table)
            : new StarNode(table, NodeOf(node.Parent!), node.Keys.Select(key => new JoinKey(ExprOf(key.Foreign), ColumnOf(table, key.Column))));

        Collation? CollationOf(uint? oid) => oid is { } known ? definitions.CollationOf(known) ?? throw Lacking($"collation {oid}") : null;

        Expr ExprOf(SavedExpr saved)
        {
            if (saved.Node is not null && NodeOf(saved.Node) is var node)
                return new ColumnRef(node, ColumnOf(node.Table, saved.Column));
            var (type, modifier, collation) = (definitions.TypeOf(saved.Type) ?? throw Lacking($"type {saved.Type}"), saved.Modifier, CollationOf(saved.Collation));
            Expr[] arguments = [.. (saved.Arguments ?? []).Select(ExprOf)];
            return saved switch
            {
                { Call: { } call } => new Call(new Routine(call.Form, call.Name, type) { UsesSettings = call.UsesSettings, IsStrict = call.IsStrict, IsForeign = call.IsForeign, Modifier = call.Modifier }, arguments)
                {
                    Modifier = modifier,
                    Collation = collation,
                    InputCollation = CollationOf(call.Collation),
                },
                { Construct: { } kind } => new Construct(kind, type, arguments) { Modifier = modifier, Collation = collation },
                _ => new Constant(saved.Value is null ? Value.Null : BinaryFormat.Read(type, saved.Value), type) { Modifier = modifier, Collation = collation },
            };
        }
    }

    private static InvalidDataException Lacking(string what) => new($"the warehouse no longer has {what}");

    private static Column ColumnOf(Table table, short number) => table.Columns.FirstOrDefault(column => column.Number == number) ?? throw Lacking($"column {number} of {table}");

    private static SavedTerm[] Save(TermSet terms) =>
        [.. terms.Cast<SqlTerm>().Select(term => new SavedTerm((term as MeasureTerm)?.Part, term.Expression is null ? null : Save(term.Expression), term.Settings?.Values.ToArray()))];

    private static SavedNode Save(StarNode node) =>
        new(node.Table.Oid, node.Parent is null ? null : Save(node.Parent), [.. node.Keys.Select(key => new SavedJoinKey(Save(key.Foreign), key.Column.Number))]);

    private static SavedExpr Save(Expr expression)
    {
        var saved = new SavedExpr(expression.Type.Oid, expression.Modifier, expression.Collation?.Oid);
        return expression switch
        {
            ColumnRef column => saved with { Node = Save((StarNode)column.Source), Column = column.Column.Number },
            Call { Routine: var routine } call => saved with
            {
                Call = new SavedCall(routine.Form, routine.Name, routine.UsesSettings, routine.IsStrict, routine.Modifier, call.InputCollation?.Oid, routine.IsForeign),
                Arguments = [.. call.Arguments.Select(Save)],
            },
            Construct construct => saved with { Construct = construct.Kind, Arguments = [.. construct.Arguments.Select(Save)] },
            Constant constant => saved with { Value = constant.Value.IsNull ? null : BytesOf(constant) },
            _ => throw new RelayException($"{expression} cannot be saved"),
        };
    }

    private static byte[] BytesOf(Constant constant)
    {
        var bytes = new ArrayBufferWriter<byte>();
        BinaryFormat.Write(constant.Type, constant.Value, bytes);
        return bytes.WrittenSpan.ToArray();
    }
}

/// <param name="Part">Null unless it is a measure.</param>
public sealed record SavedTerm(MeasurePart? Part, SavedExpr? Expression, string[]? Settings);

/// <summary>A column, a call or a construct, by which of those it has; otherwise a constant.</summary>
/// <param name="Value">In PostgreSQL's binary format.</param>
public sealed record SavedExpr(
    uint Type, int Modifier, uint? Collation, SavedNode? Node = null, short Column = 0, SavedCall? Call = null, ConstructKind? Construct = null, SavedExpr[]? Arguments = null,
    byte[]? Value = null);

public sealed record SavedCall(RoutineForm Form, string Name, bool UsesSettings, bool IsStrict, int Modifier, uint? Collation, bool IsForeign = false);

public sealed record SavedNode(uint Table, SavedNode? Parent, SavedJoinKey[] Keys);

public sealed record SavedJoinKey(SavedExpr Foreign, short Column);
