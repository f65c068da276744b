using System.Text.RegularExpressions;

namespace Ocs.Tests.Generator.Writing;

/// <summary>What the parts of one statement share: its names, common table expressions and parameters.</summary>
/// <param name="summary">The columns of the database view summary; null while the database's views are being written.</param>
internal sealed partial class Draft(Theme theme, List<Term> summary)
{
    private readonly List<string> _with = [];
    private int _count;

    public Theme Theme => theme;

    public List<Term> Summary => summary;

    /// <summary>The definition of a database view can have no parameters. Nor does it read the clock, which the comparison could not replace.</summary>
    public bool IsView => summary is null;

    /// <summary>The constructs that it uses, for the report.</summary>
    public SortedSet<string> Shapes { get; } = [];

    /// <summary>Whether its answer depends on the very instant at which its transaction began.</summary>
    public bool NeedsInstant { get; set; }

    public string Name(Dice dice) => string.Format(null, dice.Pick("c{0}", "c{0}", "\"a{0}\"", "\"sum:Col {0}:ok\"", "\"view.field_{0}\""), ++_count);

    public string Alias(Dice dice) => string.Format(null, dice.Pick("t{0}", "t{0}", "\"source{0}\"", "\"$Table{0}\"", "\"_{0}\""), ++_count);

    public Term Named(Dice dice, Term term) => term with { Name = Name(dice) };

    /// <summary>It gets its number at the end, since a part may be dropped or repeated.</summary>
    public string Parameter(string value) => IsView ? Schema.Quote(value) : $"«{++_count}|{value}»";

    /// <summary>A query as an item of FROM, and the name by which it goes there.</summary>
    public (string From, string Alias) Table(Dice dice, string query, string alias = null)
    {
        alias ??= Alias(dice);
        var (name, style) = ($"w{++_count}", dice.Next(10));
        Shapes.Add(style < 6 ? "derived table" : "CTE");
        if (style < 6)
            return ($"({query}){dice.Pick(" ", " AS ")}{alias}", alias);
        if (style == 6)
            return ($"(WITH {name} AS ({query}) SELECT * FROM {name}) {alias}", alias);
        _with.Add($"{name} AS {dice.Pick("", "", "", "", "MATERIALIZED ", "NOT MATERIALIZED ")}({query})");
        return ($"{name} {alias}", alias);
    }

    /// <summary>A SELECT of all the columns of another.</summary>
    public Select Wrap(Dice dice, Select inner)
    {
        var (from, alias) = Table(dice.Fork(), $"{inner}");
        return new Select { From = from, Items = [.. inner.Items.Select(item => item with { Sql = $"{alias}.{item.Name}", Name = Name(dice) })] };
    }

    /// <summary>Null parameters if it has none.</summary>
    public (string Sql, string[] Parameters) Finish(Select select)
    {
        var found = new List<Match>();
        var sql = Placeholder().Replace((_with.Count == 0 ? "" : $"WITH {string.Join(", ", _with)} ") + select, match =>
        {
            if (!found.Exists(other => other.Value == match.Value))
                found.Add(match);
            return $"${found.FindIndex(other => other.Value == match.Value) + 1}";
        });
        return (sql, found.Count == 0 ? null : [.. found.Select(match => match.Groups[1].Value)]);
    }

    [GeneratedRegex(@"«\d+\|([^»]*)»")]
    private static partial Regex Placeholder();
}
