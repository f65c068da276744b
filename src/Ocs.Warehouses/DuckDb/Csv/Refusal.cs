namespace Ocs.Warehouses.DuckDb.Csv;

/// <summary>A value and where it stands, kept for a message.</summary>
internal sealed record Sighting(long Line, string Text)
{
    public override string ToString() => $"{Refusal.Quote(Text)} on line {Line}";
}

/// <summary>Words the message for a file that cannot be read for sure.</summary>
internal static class Refusal
{
    private const int LongestQuote = 60;

    public static InvalidDataException Of(string cause, string fix) => new($"{cause}; {fix}");

    public static IOException Changed() => new("it changed while it was being read");

    /// <summary>Short and on one line, whatever the file holds.</summary>
    public static string Quote(string text) =>
        $"\"{string.Concat(text.Take(LongestQuote).Select(letter => char.IsControl(letter) ? ' ' : letter))}{(text.Length > LongestQuote ? "..." : "")}\"";
}
