namespace Ocs.Warehouses.DuckDb.Csv;

/// <summary>The habits that some column of a file proves. They settle the columns that prove nothing themselves.</summary>
internal sealed record Conventions(char Delimiter, bool DecimalPoint, bool DecimalComma, bool DayFirst, bool MonthFirst);
