using System.Buffers;

namespace Ocs.Web.Queries;

/// <summary>RFC 4180, with a header. NULL is an empty field, and an empty string a quoted one.</summary>
internal static class CsvResult
{
    private static readonly SearchValues<char> Separators = SearchValues.Create("\",;\t\r\n");

    public static void Write(QueryResult result, Stream output)
    {
        using var csv = new StreamWriter(output, leaveOpen: true) { NewLine = "\r\n" };
        csv.WriteLine(string.Join(',', result.Columns.Select(column => Text(column.Name))));
        foreach (var row in result.Rows)
            csv.WriteLine(string.Join(',', result.Columns.Zip(row, (column, value) => value is null || column.IsNumber ? value : Text(value))));
    }

    /// <summary>An apostrophe keeps a spreadsheet from running text as a formula. Some split at semicolons and tabs, so those are quoted too.</summary>
    private static string Text(string text)
    {
        if (text.AsSpan().TrimStart() is ['=' or '+' or '-' or '@', ..] || text is ['\t' or '\r', ..])
            text = "'" + text;
        return text.Length == 0 || text.AsSpan().ContainsAny(Separators) ? $"\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\"" : text;
    }
}
