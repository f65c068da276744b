using Ocs.Lattice.Planning;
using Ocs.Lattice.Views;
using Ocs.Sql;
using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;
using Ocs.Sql.Stars;
using Ocs.Sql.Views;
using Ocs.Warehouses.Versions;

namespace Ocs.Warehouses.Loads;

/// <summary>Reads a view and its dimensions from one state of a warehouse.</summary>
internal abstract class StarReader(SqlDialect dialect)
{
    protected string Snapshot { get; set; } = "";

    protected TrackedTables Tracked { get; set; } = TrackedTables.None;

    public async Task<Loaded<View>> ReadViewAsync(LoadRequest request)
    {
        var dimensions = new List<Dimension>();
        var bytes = request.MaxBytes;
        foreach (var root in request.LookUp)
        {
            var terms = request.Key.Attributes.Cast<ExprTerm>().Where(attribute => root.Equals(attribute.Dimension)).ToList();
            var dimension = request.Cached.FirstOrDefault(cached =>
                cached.Snapshot.Length > 0 && cached.Snapshot == Snapshot && cached.Value.Root.Equals(root) && terms.All(cached.Value.Terms.Contains))?.Value;
            if (dimension is null)
            {
                dimension = (await ReadDimensionAsync(root, terms, bytes)).Value;
                bytes -= dimension.Bytes;
            }
            dimensions.Add(dimension);
        }

        var reader = new ViewReader(request with { MaxBytes = bytes }, dimensions, dialect);
        foreach (var join in reader.Joins.Where(join => !join.IsDeclaredUnique))
        {
            if (!await IsUniqueAsync(join))
                throw new WarehouseException(WarehouseFault.Refused, $"{join.Table} is joined on columns that are not unique");
        }
        return new(await CopyAsync(reader), Snapshot) { Tracked = Tracked };
    }

    public async Task<Loaded<Dimension>> ReadDimensionAsync(StarNode root, IEnumerable<ExprTerm> terms, long maxBytes)
    {
        var keys = Dimension.KeyTerms(root).ToList();
        var hasKey = keys.Select(key => new ExprTerm(new Construct(ConstructKind.IsNotNull, SqlType.Bool, [key.Expression]), SessionSettings.Default));
        var key = new ViewKey(new StarTerm(root), [.. keys, .. terms], [], [.. hasKey]);
        var rows = await CopyAsync(new ViewReader(new LoadRequest(key, LoadMethod.Stream, Merges: false, [], (long)root.Table.Rows, maxBytes), [], dialect));
        return new(new Dimension(root, rows), Snapshot) { Tracked = Tracked };
    }

    public Task<bool> IsUniqueAsync(StarNode join) => HoldsAsync(StarSql.IsUnique(join, dialect));

    protected abstract Task<bool> HoldsAsync(string condition);

    /// <summary>Runs the reader's query, and gives it the rows.</summary>
    protected abstract Task<View> CopyAsync(ViewReader reader);
}
