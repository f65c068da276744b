using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;

namespace Ocs.Sql.Stars;

/// <param name="Foreign">An expression over the parent table.</param>
public sealed record JoinKey(Expr Foreign, Column Column);

/// <summary>
/// A table's place in a star: the fact table, or a table left-joined to its parent on unique columns. Its key spells
/// the path from the fact table, so that aliases and join spellings do not matter and two roles of one table differ.
/// </summary>
public sealed class StarNode : Source, IEquatable<StarNode>
{
    public StarNode(Table fact) : base(fact) => (Key, Keys, IsDeclaredUnique, IsLossless) = ($"t{fact.Oid}", [], true, true);

    public StarNode(Table table, StarNode parent, IEnumerable<JoinKey> keys) : base(table)
    {
        Parent = parent;
        Keys = [.. keys.OrderBy(key => key.Column.Number)];
        Key = $"t{table.Oid}[{string.Join(',', Keys.Select(key => $"{key.Column.Number}={key.Foreign.Key}"))}]";
        IsDeclaredUnique = table.UniqueKeys.Any(unique => unique.All(number => Keys.Any(key => key.Column.Number == number)));
        IsLossless = parent.IsLossless && IsDeclaredUnique && parent.Table.ForeignKeys.Any(Guarantees);
    }

    public override string Key { get; }

    public StarNode? Parent { get; }

    public IReadOnlyList<JoinKey> Keys { get; }

    public bool IsDeclaredUnique { get; }

    /// <summary>Whether every fact row has a match here.</summary>
    public bool IsLossless { get; }

    /// <summary>The table next to the fact on the way here; null for the fact itself.</summary>
    public StarNode? Dimension => Parent is null ? null : Parent.Dimension ?? this;

    /// <summary>From the fact table to this one.</summary>
    public IEnumerable<StarNode> Path => Parent is null ? [this] : Parent.Path.Append(this);

    /// <summary>True for the fact rows that an inner join would keep.</summary>
    public Expr Matched => field ??= new Construct(ConstructKind.IsNotNull, SqlType.Bool, [new ColumnRef(this, Keys[0].Column)]);

    /// <summary>The tables that an expression over a star reads.</summary>
    public static IEnumerable<StarNode> ReadBy(Expr expression) => expression.Find<ColumnRef>().Select(column => (StarNode)column.Source).Distinct();

    /// <summary>The dimension whose dictionary can hold the expression: it is a column there, or the fact of a match.</summary>
    public static StarNode? DimensionListing(Expr expression) => expression switch
    {
        ColumnRef { Source: StarNode node } => node.Dimension,
        Construct { Kind: ConstructKind.IsNotNull, Arguments: [ColumnRef { Source: StarNode { Parent: not null } node }] } when node.Matched.Equals(expression) => node.Dimension,
        _ => null,
    };

    public bool Equals(StarNode? other) => other?.Key == Key;

    public override bool Equals(object? obj) => Equals(obj as StarNode);

    public override int GetHashCode() => Key.GetHashCode(StringComparison.Ordinal);

    private bool Guarantees(ForeignKey constraint) =>
        constraint.TargetOid == Table.Oid
        && Keys.All(key => key.Foreign is ColumnRef { Column: { NotNull: true } foreign }
            && constraint.Columns.Zip(constraint.TargetColumns).Contains((foreign.Number, key.Column.Number)))
        && constraint.Columns.Count == Keys.Count;
}
