namespace Ocs.Configuration;

/// <summary>Finds the name that a mistyped one was meant to be.</summary>
internal static class Spelling
{
    /// <summary>A name that lacks only its section, such as policy for admission.policy, counts as one slip.</summary>
    public static (string Name, int Slips) Nearest(string given, IEnumerable<string> known) =>
        known.Select(name => (name, Math.Min(Distance(given, name), 1 + Distance(given, name[(name.LastIndexOf('.') + 1)..])))).MinBy(candidate => candidate.Item2);

    /// <summary>Levenshtein's.</summary>
    private static int Distance(string one, string other)
    {
        var row = Enumerable.Range(0, other.Length + 1).ToArray();
        foreach (var letter in one)
        {
            var diagonal = row[0]++;
            for (var i = 1; i < row.Length; i++)
                (row[i], diagonal) = (Math.Min(1 + Math.Min(row[i], row[i - 1]), diagonal + (letter == other[i - 1] ? 0 : 1)), row[i]);
        }
        return row[^1];
    }
}
