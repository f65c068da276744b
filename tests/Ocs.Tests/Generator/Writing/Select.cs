namespace Ocs.Tests.Generator.Writing;

/// <summary>A SELECT that later steps may add to. Its rows never depend on what the warehouse leaves open.</summary>
internal sealed class Select
{
    public string Distinct { get; set; } = "";

    /// <summary>Only ever added to, so that ordinals stay true.</summary>
    public List<Term> Items { get; init; } = [];

    public string From { get; set; }

    public List<string> Where { get; init; } = [];

    public string GroupBy { get; set; }

    public List<string> Having { get; } = [];

    /// <summary>WINDOW, ORDER BY and LIMIT.</summary>
    public string Tail { get; set; } = "";

    /// <summary>A set operation, which takes the place of all but the tail. The items then only describe its columns.</summary>
    public string Body { get; init; }

    public bool HasWindow { get; set; }

    /// <summary>Whether a clause refers to an item by its name, or could be taken to if the warehouse chose the names.</summary>
    public bool UsesNames { get; set; }

    /// <summary>Whether items may still be added.</summary>
    public bool IsOpen => Body is null && Distinct == "" && Tail == "" && !HasWindow;

    public List<Term> Keys => Items.FindAll(item => item.IsKey);

    public List<Term> Numbers => Items.FindAll(item => !item.IsKey && item.IsNumber);

    public override string ToString() => (Body ?? $"SELECT {Distinct}{string.Join(", ", Items.Select(item => item.Name is null ? item.Sql : $"{item.Sql} AS {item.Name}"))}"
        + (From is null ? "" : $" FROM {From}") + Clause("WHERE", Where) + (GroupBy is null ? "" : $" GROUP BY {GroupBy}") + Clause("HAVING", Having)) + Tail;

    public static string Clause(string word, List<string> tests) => tests.Count == 0 ? "" : $" {word} {string.Join(" AND ", tests)}";
}
