using System.Buffers.Binary;
using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using Ocs.Testing.Protocol;

namespace Ocs.Tests.Support;

/// <summary>
/// Compares an answer with the warehouse's. Names, types and bytes must match, except that floats may differ by rounding.
/// Order counts where the outermost query has ORDER BY, and errors are compared by SQLSTATE.
/// </summary>
internal static partial class Answers
{
    private const uint Float4 = 700;
    private const uint Float8 = 701;

    /// <summary>Null if there is none.</summary>
    public static string Difference(string sql, Reply expected, Reply actual)
    {
        if (actual.Status == 0)
            return $"the connection ended: {actual.ErrorMessage}";
        if (expected.Error is not null || actual.Error is not null)
            return expected.SqlState == actual.SqlState ? null : $"warehouse: {expected.ErrorMessage ?? "rows"}; OCS: {actual.ErrorMessage ?? "rows"}";
        if (Heading(expected) != Heading(actual))
            return $"columns {Heading(actual)}, expected {Heading(expected)}";
        if (expected.Rows.Count != actual.Rows.Count)
            return $"{actual.Rows.Count} rows, expected {expected.Rows.Count}";

        var isOrdered = IsOrdered(sql);
        foreach (var (want, got) in Rows(expected, isOrdered).Zip(Rows(actual, isOrdered)))
        {
            if (!want.Zip(got).All(pair => pair.First.Matches(pair.Second)))
                return $"row ({string.Join(", ", got)}), expected ({string.Join(", ", want)})";
        }
        return null;
    }

    private static string Heading(Reply reply) =>
        string.Join(", ", reply.Columns.Select(column => $"\"{column.Name}\" {column.TypeOid}({column.Modifier}){(column.IsBinary ? " binary" : "")}"));

    private static bool IsOrdered(string sql)
    {
        sql = QuotedOrComment().Replace(sql, "");
        while (Innermost().IsMatch(sql))
            sql = Innermost().Replace(sql, " ");
        return OrderBy().IsMatch(sql);
    }

    private static IEnumerable<Field[]> Rows(Reply reply, bool isOrdered)
    {
        var rows = reply.Rows.Select(row => row.Select((bytes, i) => Field.Read(bytes, reply.Columns[i])).ToArray());
        if (isOrdered)
            return rows;

        // Floats sort last, so that their rounding cannot pair the wrong rows.
        var sorted = rows.OrderBy(row => string.Join('\0', row.Where(field => field.Number is null)), StringComparer.Ordinal);
        return Enumerable.Range(0, reply.Columns.Count).Aggregate(sorted, (sofar, i) => sofar.ThenBy(row => row[i].Number));
    }

    [GeneratedRegex("'[^']*'|\"[^\"]*\"|--.*")]
    private static partial Regex QuotedOrComment();

    [GeneratedRegex(@"\([^()]*\)")]
    private static partial Regex Innermost();

    [GeneratedRegex(@"\border\s+by\b", RegexOptions.IgnoreCase)]
    private static partial Regex OrderBy();

    private readonly record struct Field(string Text, double? Number = null, double Tolerance = 0)
    {
        public static Field Read(byte[] bytes, Column column)
        {
            if (bytes is null)
                return new("NULL");
            var text = column.IsBinary ? Convert.ToHexString(bytes) : Encoding.UTF8.GetString(bytes);
            if (column.TypeOid is not (Float4 or Float8))
                return new($"'{text}'");
            var number = !column.IsBinary ? double.Parse(text, CultureInfo.InvariantCulture)
                : column.TypeOid == Float4 ? BinaryPrimitives.ReadSingleBigEndian(bytes) : BinaryPrimitives.ReadDoubleBigEndian(bytes);
            return new(column.IsBinary ? $"{number:R}" : text, number, column.TypeOid == Float4 ? 1e-4 : 1e-9);
        }

        public bool Matches(Field other) => Text == other.Text
            || (Number is { } a && other.Number is { } b && Math.Abs(a - b) <= Tolerance * Math.Min(Math.Abs(a), Math.Abs(b)) && double.IsFinite(a - b));

        public override string ToString() => Text;
    }
}
