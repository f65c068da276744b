using System.Globalization;
using System.Text.RegularExpressions;
using DuckDB.NET.Data;
using Ocs.Sql.DuckDb;
using Ocs.Warehouses.DuckDb.Engine;
using static Ocs.Warehouses.Loads.SqlDialect;

namespace Ocs.Warehouses.DuckDb.Files;

/// <summary>
/// The columns of a table of several files, matched by name. Each file is cast straight to them, so while they stay the same,
/// no file changes how another is read.
/// </summary>
internal sealed partial class CommonColumns
{
    private const string Text = "VARCHAR";

    private readonly List<(string Name, string Type)> _columns;

    /// <exception cref="InvalidDataException">Two files disagree on what a column is.</exception>
    public CommonColumns(List<StagedFile> files, DuckDBConnection connection)
    {
        var sightings = files.SelectMany(file => file.Columns, (file, column) => (column.Name, column.Type, File: file.Stamp.Name)).Concat(files.SelectMany(
            file => file.Partitions.Where(partition => file.ColumnNamed(partition.Name) is null), (file, partition) => (partition.Name, Type: TypeOf(partition.Value), File: "")));
        _columns = [.. sightings.GroupBy(sighting => DuckDbBinder.Fold(sighting.Name)).Select(column =>
            (column.First().Name, Unify(column.Key, [.. column.Where(seen => seen.Type is not null).Select(seen => (seen.Type!, seen.File)).DistinctBy(seen => (seen.Item1, seen.File is ""))], connection)))];
    }

    /// <summary>The columns in which the file has whole numbers, and the table text: its 1200 may have been spelt 1,200.</summary>
    public List<string> TextIn(StagedFile file) =>
        [.. _columns.Where(column => column.Type == Text && file.ColumnNamed(column.Name) is { Type: not (null or Text) }).Select(column => DuckDbBinder.Fold(column.Name))];

    public string Select(IEnumerable<StagedFile> files) => Union([.. files.GroupBy(file => (Fields: Fields(file), Shape: string.Join(", ", file.Columns))).Select(group =>
        $"SELECT {group.Key.Fields} FROM read_parquet({Commands.List(group.Select(file => file.Part.Parquet))}, hive_partitioning = false)")]);

    private static string? TypeOf(string? partition) => partition is null ? null
        : long.TryParse(partition, CultureInfo.InvariantCulture, out var number) && number.ToString(CultureInfo.InvariantCulture) == partition ? "BIGINT"
        : DateOnly.TryParseExact(partition, "yyyy-MM-dd", CultureInfo.InvariantCulture, DateTimeStyles.None, out _) ? "DATE" : Text;

    /// <summary>Whole numbers beside text are codes, and a folder's name is text at heart. Amounts or dates beside text are a mistake.</summary>
    /// <param name="seen">With the file's name, or none for a folder's.</param>
    private static string Unify(string column, List<(string Type, string File)> seen, DuckDBConnection connection)
    {
        if (seen.Select(one => one.Type).Distinct().Count() <= 1)
            return seen is [var only, ..] ? only.Type : Text;
        if (seen.TrueForAll(one => one.Type == Text || one.File is "" || Whole().IsMatch(one.Type)) && (seen.Exists(one => one.Type == Text) || seen.TrueForAll(one => one.File is "")))
            return Text;
        if (seen.Find(one => KindOf(one.Type) != KindOf(seen[0].Type)) is (not null, _) other)
            throw new InvalidDataException($"column {column} is {Where(seen[0])}, but {Where(other)}; make them agree");
        return connection.Rows($"DESCRIBE {string.Join(" UNION ALL ", seen.Select(one => $"SELECT CAST(NULL AS {one.Type})"))}", row => row.GetString(1))[0];

        static string Where((string Type, string File) one) => $"{one.Type} in {(one.File is "" ? "a folder's name" : one.File)}";
    }

    private static string KindOf(string type) => Whole().IsMatch(type) || type.Split('(')[0] is "DECIMAL" or "DOUBLE" or "FLOAT" ? "number"
        : type == "DATE" || type.StartsWith("TIMESTAMP", StringComparison.Ordinal) ? "moment"
        : type.EndsWith(']') ? "list" : type.Split('(')[0];

    /// <summary>Balanced, since DuckDB limits a statement's depth.</summary>
    private static string Union(ReadOnlySpan<string> selects) =>
        selects.Length == 1 ? selects[0] : $"({Union(selects[..(selects.Length / 2)])}) UNION ALL ({Union(selects[(selects.Length / 2)..])})";

    [GeneratedRegex(@"\AU?(TINYINT|SMALLINT|INTEGER|BIGINT|HUGEINT)\z")]
    private static partial Regex Whole();

    /// <summary>A file's own column wins over a folder's name.</summary>
    private string Fields(StagedFile file) => string.Join(", ", _columns.Select(column =>
    {
        var value = file.ColumnNamed(column.Name) is { } own ? (own.Type is null ? null : Quote(own.Name))
            : file.Partitions.LastOrDefault(partition => DuckDbBinder.Fold(partition.Name) == DuckDbBinder.Fold(column.Name)).Value is { } text ? Commands.Literal(text) : null;
        return $"CAST({value ?? "NULL"} AS {column.Type}) AS {Quote(column.Name)}";
    }));
}
