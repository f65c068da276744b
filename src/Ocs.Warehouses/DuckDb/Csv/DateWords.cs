namespace Ocs.Warehouses.DuckDb.Csv;

/// <summary>The words in dates. They are listed here because OCS runs without culture data.</summary>
internal static class DateWords
{
    private const int Shortest = 3;

    /// <summary>In English, German, French, Spanish, Italian, Portuguese and Dutch.</summary>
    private static readonly string[] Months =
    [
        "january januar jänner janvier enero gennaio janeiro januari",
        "february februar février febrero febbraio fevereiro februari",
        "march märz mrz mars marzo março maart mrt",
        "april avril abril aprile",
        "may mai mayo maggio maio mei",
        "june juni juin junio giugno junho",
        "july juli juillet julio luglio julho",
        "august août agosto augustus",
        "september septembre septiembre settembre setembro",
        "october oktober octobre octubre ottobre outubro",
        "november novembre noviembre novembro",
        "december dezember décembre diciembre dicembre dezembro",
    ];

    private static readonly string[] Weekdays = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];

    /// <summary>Every start of a name that fits one month only: "jui" may be juin or juillet.</summary>
    private static readonly Dictionary<string, int>.AlternateLookup<ReadOnlySpan<char>> Starts = Months
        .SelectMany((names, month) => names.Split(' ').SelectMany(name => Enumerable.Range(Shortest, name.Length - Shortest + 1).Select(length => (Start: name[..length], Month: month + 1))))
        .Distinct().GroupBy(each => each.Start).Where(group => group.Count() == 1)
        .ToDictionary(group => group.Key, group => group.First().Month, StringComparer.OrdinalIgnoreCase)
        .GetAlternateLookup<ReadOnlySpan<char>>();

    public static int? Month(ReadOnlySpan<char> word) => Starts.TryGetValue(word, out var month) ? month : null;

    /// <summary>The length of an opening such as "Mon, ", or 0.</summary>
    public static int WeekdayLength(ReadOnlySpan<char> text)
    {
        var end = char.IsAsciiLetter(text[0]) ? text.IndexOfAny(',', ' ') : 0;
        for (var day = 0; end >= Shortest && day < Weekdays.Length; day++)
        {
            if (Weekdays[day].AsSpan().StartsWith(text[..end], StringComparison.OrdinalIgnoreCase))
                return text.Length - text[(end + 1)..].TrimStart(' ').Length;
        }
        return 0;
    }
}
