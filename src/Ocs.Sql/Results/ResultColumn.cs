using Ocs.Sql.Catalog;

namespace Ocs.Sql.Results;

/// <summary>A column of a result, as the warehouse would describe it.</summary>
/// <param name="TableOid">With <paramref name="ColumnNumber"/>, the table column that it shows unchanged; otherwise zero.</param>
public sealed record ResultColumn(string Name, SqlType Type, int Modifier = -1, uint TableOid = 0, short ColumnNumber = 0);
