namespace Ocs.Warehouses.DuckDb.Csv;

internal enum FieldKind
{
    /// <summary>Empty, or a word for "no value".</summary>
    Missing,
    Number,
    Date,
    Boolean,
    Text,
}

/// <summary>What one field looks like on its own.</summary>
internal static class Field
{
    /// <summary>These are NULL only among numbers, dates and booleans. Among text, NA may be Namibia.</summary>
    public static bool MeansMissing(ReadOnlySpan<char> text) => text is "NA" or "N/A" or "n/a" or "#N/A" or "NULL" or "null" or "NaN" or "nan" or @"\N";

    public static bool IsBoolean(ReadOnlySpan<char> text) => text.Equals("true", StringComparison.OrdinalIgnoreCase) || text.Equals("false", StringComparison.OrdinalIgnoreCase);

    public static bool IsInfinity(ReadOnlySpan<char> text) => text is "inf" or "-inf" or "Inf" or "-Inf" or "Infinity" or "-Infinity";

    /// <summary>A spreadsheet's error such as #DIV/0!, or signs alone. A dash may stand for zero or for no value.</summary>
    public static bool IsPlaceholder(string text) => text is ['#', .., '!' or '?'] || !text.Any(letter => char.IsLetter(letter) || char.IsAsciiDigit(letter));

    /// <summary>For telling names from values, so a code of digits counts as a number.</summary>
    public static FieldKind KindOf(string text)
    {
        Span<char> plain = stackalloc char[2 * Number.Longest];
        if (text.Length == 0 || MeansMissing(text))
            return FieldKind.Missing;
        if (text.All(char.IsAsciiDigit) || Number.Read(text, '.', plain, out _) > 0 || Number.Read(text, ',', plain, out _) > 0)
            return FieldKind.Number;
        return Stamp.TryRead(text, out _) ? FieldKind.Date : IsBoolean(text) ? FieldKind.Boolean : FieldKind.Text;
    }

    public static bool IsTyped(string text) => KindOf(text) is not (FieldKind.Missing or FieldKind.Text);
}
