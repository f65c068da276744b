using Ocs.Cells.Values;
using Ocs.Sql.Catalog;

namespace Ocs.Sql.Expressions;

public sealed class Constant : Expr
{
    public Constant(Value value, SqlType type) : base(type, []) => (Value, Size) = (value, 1 + value.HeapBytes / 128);

    public Value Value { get; }

    internal static Constant True { get; } = new(Value.Of(true), SqlType.Bool);

    /// <summary>The NULL that can stand in for <paramref name="value"/>.</summary>
    internal static Constant NullLike(Expr value) => new(Value.Null, value.Type) { Collation = value.Collation };

    internal static Constant Of(int number) => new(Value.Of(number), SqlType.Int4);

    protected override string Spell()
    {
        var text = Value.ToString();
        return Value.IsNull ? $"null:{Type.Oid}/{Collation?.Oid}" : $"{text.Length}'{text}':{Type.Oid}/{Collation?.Oid}";
    }
}

/// <param name="index">From zero: $1 is 0.</param>
public sealed class Parameter(int index, SqlType type) : Expr(type, [])
{
    public int Index { get; } = index;

    protected override string Spell() => $"${Index + 1}";
}

/// <summary>now(): the start of the client's transaction.</summary>
internal sealed class Clock() : Expr(SqlType.TimestampTz, [])
{
    protected override string Spell() => "now";
}

/// <summary>Relays the statement if any row reaches it. It stands where the warehouse would fail.</summary>
internal sealed class Refusal(string reason, SqlType type) : Expr(type, [])
{
    public string Reason { get; } = reason;

    protected override string Spell() => $"refuse:{Type.Oid}";
}

/// <summary>One use of a table: an entry of FROM, or a place in a star.</summary>
public abstract class Source(Table table)
{
    public Table Table { get; } = table;

    public abstract string Key { get; }
}

public sealed class ColumnRef : Expr
{
    public ColumnRef(Source source, Column column) : base(column.Type, [])
    {
        (Source, Column, Modifier, Collation) = (source, column, column.Modifier, column.Collation);
    }

    public Source Source { get; }

    public Column Column { get; }

    protected override string Spell() => $"{Source.Key}.{Column.Number}";
}

/// <summary>A column of the rows that an expression is evaluated on.</summary>
public sealed class Slot(int index, SqlType type) : Expr(type, [])
{
    public int Index { get; } = index;

    /// <summary>A slot that stands for <paramref name="value"/>.</summary>
    public static Slot For(int index, Expr value) => new(index, value.Type) { Modifier = value.Modifier, Collation = value.Collation };

    protected override string Spell() => $"#{Index}:{Type.Oid}";
}
