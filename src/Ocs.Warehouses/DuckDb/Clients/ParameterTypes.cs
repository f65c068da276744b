using Ocs.Sql.Catalog;

namespace Ocs.Warehouses.DuckDb.Clients;

/// <summary>Finds types for the parameters that a client left undeclared. What cannot be told is text.</summary>
internal static class ParameterTypes
{
    // Each costs a few bindings of the whole statement.
    private const int MaxAskedAlone = 16;

    /// <summary>DuckDB infers nothing for an operand of arithmetic, and often cannot take a string there. The first of these that binds is used.</summary>
    private static readonly SqlType[] Guesses = [SqlType.Numeric, SqlType.Int4, SqlType.Interval];

    public static uint[] Infer(Lease lease, Template template, uint[] declared)
    {
        var types = new SqlType?[declared.Length];
        var open = template.Used.Where(at => !Arguments.IsDeclared(declared[at])).Index().ToDictionary(each => each.Item, each => each.Index);
        var inferred = open.Count == 0 ? null : Bind(at => $"${open[at] + 1}");
        foreach (var (at, place) in open)
            types[at] = inferred?.ElementAtOrDefault(place);

        // DuckDB gives up on the rest of a statement at a parameter that it cannot place.
        foreach (var at in open.Keys.Where(at => types[at] is null).Take(MaxAskedAlone))
        {
            types[at] = (open.Count > 1 ? BindAlone(at, "$1")?.ElementAtOrDefault(0) : null)
                ?? Array.Find(Guesses, guess => template.Operands.Contains(at) && BindAlone(at, Arguments.Sample(guess.Oid)) is not null);
        }
        return [.. declared.Select((oid, at) => Arguments.IsDeclared(oid) ? oid : OidOf(types[at] ?? SqlType.Text, template.Lists.Contains(at)))];

        IReadOnlyList<SqlType?>? BindAlone(int alone, string text) => Bind(at => at == alone ? text : "NULL");

        // DuckDB infers no list's type, but does infer an element's.
        IReadOnlyList<SqlType?>? Bind(Func<int, string> textOf) => lease.TryPrepare("", template.Fill(
            at => open.ContainsKey(at) ? textOf(at) : Arguments.Sample(declared[at]), asElement: open.ContainsKey))?.Parameters;
    }

    private static uint OidOf(SqlType type, bool isList) => (isList ? Arguments.ArrayOf(type) : type).Oid;
}
