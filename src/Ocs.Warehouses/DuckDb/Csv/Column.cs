namespace Ocs.Warehouses.DuckDb.Csv;

/// <summary>A column's SQL type, and how to read its values.</summary>
internal sealed record Column(string Name, FieldKind Kind, string Type)
{
    public char DecimalMark { get; init; }

    public bool DayFirst { get; init; }

    public static Column Text(string name) => new(name, FieldKind.Text, "VARCHAR");
}
