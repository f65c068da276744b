using System.Text.Json;
using System.Text.RegularExpressions;

namespace Ocs.Tests.CaseFiles;

/// <summary>
/// A statement of a case file, under a line that says what must hold:
/// <code>
/// -- facts: T, U    the fact tables of the cases below (no statement)
/// -- track: T, U    ocs track them (no statement)
/// -- warm           empty the cache, then OCS WARM the statement
/// -- warm more      OCS WARM the statement, keeping what is cached
/// -- cached: NAME   OCS gives the warehouse's answer while the fact tables are locked
/// -- same: NAME     OCS gives the warehouse's answer, or its SQLSTATE, by any route
/// -- both           run on both connections (SET, BEGIN, ...)
/// -- load           run on the warehouse behind OCS's back, then OCS REFRESH
/// -- write          run through OCS only
/// </code>
/// A line such as <c>-- params: ["a", 1]</c> under a case binds $1, $2, ... Every case runs in text and in binary format.
/// </summary>
internal sealed partial record Step(int Line, string Kind, string Name, string Sql)
{
    /// <summary>Null if the case has none.</summary>
    public string[] Parameters => ParametersLine().Match(Sql) is { Success: true } line
        ? [.. JsonSerializer.Deserialize<JsonElement[]>(line.Groups[1].Value).Select(value => value.ValueKind == JsonValueKind.Null ? null : $"{value}")]
        : null;

    public static IEnumerable<Step> Parse(string text)
    {
        text = text.ReplaceLineEndings("\n");
        var headings = Heading().Matches(text);
        return headings.Select((heading, i) => new Step(
            text.AsSpan(0, heading.Index).Count('\n') + 1,
            heading.Groups[1].Value,
            heading.Groups[2].Value,
            text[(heading.Index + heading.Length)..(i + 1 < headings.Count ? headings[i + 1].Index : text.Length)].Trim()));
    }

    [GeneratedRegex("^-- (facts|track|warm more|warm|cached|same|both|load|write)(?:: *(.*))?$", RegexOptions.Multiline)]
    private static partial Regex Heading();

    [GeneratedRegex("^-- params: (.*)$", RegexOptions.Multiline)]
    private static partial Regex ParametersLine();
}
