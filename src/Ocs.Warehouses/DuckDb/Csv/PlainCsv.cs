using System.Globalization;
using System.Text;

namespace Ocs.Warehouses.DuckDb.Csv;

/// <summary>The second pass: writes the rows in one strict spelling, which leaves DuckDB nothing to guess and lets it stream.</summary>
internal static class PlainCsv
{
    /// <summary>How DuckDB is to read what <see cref="Write"/> writes.</summary>
    public const string Options = """auto_detect = false, header = true, delim = ',', quote = '"', escape = '"', new_line = '\n', nullstr = '\N', allow_quoted_nulls = false""";

    /// <summary>Gives the count of rows, and a bound on the bytes of the longest.</summary>
    public static (long Rows, long Longest) Write(RecordReader reader, long headerLine, Column[] columns, string path, CancellationToken cancel)
    {
        using var output = new StreamWriter(path, append: false, new UTF8Encoding(false), 64 * 1024);
        output.Write(string.Join(',', columns.Select((_, index) => $"c{index}")) + '\n');
        Span<char> scratch = stackalloc char[2 * Number.Longest];
        var (rows, longest) = (0L, 0L);
        while (reader.Read())
        {
            cancel.ThrowIfCancellationRequested();
            if (reader.Line <= headerLine)
                continue;
            var bytes = 0L;
            for (var field = 0; field < columns.Length; field++)
            {
                var column = columns[field];
                var value = reader[field];
                if (value.IsEmpty || (column.Kind != FieldKind.Text && Field.MeansMissing(value)))
                    output.Write(@"\N");
                else if (column.Kind == FieldKind.Text)
                    WriteQuoted(output, value = reader.Text(field));
                else
                    output.Write(scratch[..Spell(value, column, scratch)]);
                output.Write(field + 1 < columns.Length ? ',' : '\n');
                bytes += 3L * value.Length + 32;
            }
            (rows, longest) = (rows + 1, Math.Max(longest, bytes));
        }
        return (rows, longest);
    }

    private static int Spell(ReadOnlySpan<char> value, Column column, Span<char> plain)
    {
        var length = 0;
        if (column.Kind == FieldKind.Number && Field.IsInfinity(value))
            length = value.ToLowerInvariant(plain);
        else if (column.Kind == FieldKind.Number)
            length = Number.Read(value, column.DecimalMark, plain, out _);
        else if (column.Kind == FieldKind.Boolean)
            length = Field.IsBoolean(value) ? value.ToLowerInvariant(plain) : 0;
        else if (Stamp.TryRead(value, out var stamp) && (column.DayFirst ? stamp.DayFirst : stamp.MonthFirst) is { } moment)
        {
            moment.TryFormat(plain, out length, "O", CultureInfo.InvariantCulture);
            length = stamp.HasTime ? length : "yyyy-MM-dd".Length;
        }
        // The first pass read every value.
        return length > 0 ? length : throw Refusal.Changed();
    }

    private static void WriteQuoted(StreamWriter output, ReadOnlySpan<char> text)
    {
        output.Write('"');
        for (; text.IndexOf('"') is >= 0 and var quote; text = text[(quote + 1)..])
        {
            output.Write(text[..(quote + 1)]);
            output.Write('"');
        }
        output.Write(text);
        output.Write('"');
    }
}
