using Ocs.Sql.Syntax;

namespace Ocs.Sql.Binding;

/// <summary>A CTE, and its uses.</summary>
internal sealed class CommonTable
{
    private readonly CommonTableSyntax _syntax;
    private readonly Names _names;
    private readonly BoundLevel _first;
    private int _uses;

    /// <summary>It is bound where it is defined, used or not, as the warehouse does.</summary>
    public CommonTable(Analysis analysis, CommonTableSyntax syntax)
    {
        (_syntax, _names, _first) = (syntax, analysis.Names, new QueryBinder(analysis).Bind(syntax.Query));
        if (syntax.Columns.Count > _first.Outputs.Count)
            throw new RelayException($"{syntax.Name} has more names than columns");
        analysis.CommonTables.Add(this);
    }

    public BoundSelect Query => _first.Query;

    /// <summary>Whether the warehouse computes all its rows and columns, once, whatever its uses need.</summary>
    public bool IsMaterialized => _uses > 0 && (_syntax.IsMaterialized ?? _uses > 1);

    /// <summary>Whether each use merges it into its own star, and so needs a copy with tables of its own.</summary>
    public bool IsCopied => Query.IsDetail || _syntax.IsMaterialized == false;

    public BoundDerived Use(Analysis analysis)
    {
        analysis.CountRelation();
        var level = _uses++ > 0 && IsCopied ? analysis.Under(_names, () => new QueryBinder(analysis).Bind(_syntax.Query)) : _first;
        var columns = level.Outputs.Select((output, i) => output.AsColumn(i) with { Name = _syntax.Columns.ElementAtOrDefault(i) ?? output.Name! });
        return new(RangeEntry.For(columns), level.Query) { Shares = IsCopied ? null : this };
    }
}
