using Ocs.Cells;
using Ocs.Lattice.Planning;
using Ocs.Lattice.Views;
using Ocs.Sql.Scalars;
using Ocs.Sql.Stars;
using Ocs.Sql.Views;

namespace Ocs.Warehouses.Loads;

/// <summary>The query that loads one view, and the decoding of its rows into cells.</summary>
internal sealed class ViewReader
{
    private readonly LoadRequest _request;
    private readonly StarSql _sql;
    private readonly List<AttributeDecoder> _attributes = [];
    private readonly List<PartDecoder> _parts = [];
    private readonly List<Fold> _folds = [];

    /// <param name="dimensions">Those of the request's LookUp, read in the same snapshot.</param>
    public ViewReader(LoadRequest request, IReadOnlyList<Dimension> dimensions, SqlDialect dialect)
    {
        (_request, _sql) = (request, new StarSql(((StarTerm)request.Key.Star).Fact, dialect));
        var groupBy = new List<string>();
        foreach (var attribute in request.Key.Attributes.Cast<ExprTerm>())
        {
            if (dimensions.FirstOrDefault(dimension => dimension.Root.Equals(attribute.Dimension)) is { Root.Keys: [{ Foreign: var foreign }] } dimension)
            {
                _attributes.Add(new KeyDecoder(_sql.Field(_sql.Text(foreign)), foreign.Type, dimension, attribute));
                continue;
            }
            var value = _sql.Text(attribute.Expression);
            _attributes.Add(new ValueDecoder(_sql.Field(value), attribute.Expression.Type));
            groupBy.Add(value);

            // Grouping by the printed form too keeps 50 and 50.0 apart, as a stream does.
            if (!ValueOrder.EqualMeansIdentical(attribute.Expression.Type))
                groupBy.Add($"{dialect.BuiltIn}concat({value})");
        }

        // Counts come last, so that they can share the field of a sum.
        foreach (var measure in request.Key.Measures.Cast<MeasureTerm>().Where(measure => measure.Part != MeasurePart.Summable).OrderByDescending(measure => measure.Part))
            _parts.Add(new PartDecoder(new PartWriter(measure, _folds), _sql, IsGrouped));
        Sql = _sql.Select(request.Key.Slice.Cast<ExprTerm>().Select(filter => filter.Expression), IsGrouped ? groupBy : null);
    }

    public string Sql { get; }

    /// <summary>The tables that the warehouse joins.</summary>
    public IEnumerable<StarNode> Joins => _sql.Nodes.Skip(1);

    private bool IsGrouped => _request.Method == LoadMethod.Group;

    /// <summary>Blocks until the stream ends.</summary>
    /// <exception cref="CellBudgetException">The view outgrew the request's budget.</exception>
    public View Read(Stream copy, CancellationToken cancel)
    {
        var cells = new CellBuilder(_attributes.Count, _folds, _request.Merges && !IsGrouped, _request.ExpectedCells, _request.MaxBytes);
        var reader = new CopyReader(copy);
        var scratch = new int[CellBuilder.BatchSize * _sql.FieldCount];
        var own = _attributes.OfType<ValueDecoder>().ToList();
        for (var rows = 0L; reader.Read(CellBuilder.BatchSize); _request.Progress?.Invoke(rows += reader.RowCount))
        {
            cancel.ThrowIfCancellationRequested();
            var run = new FieldRun(reader.Rows, reader.RowCount, _sql.FieldCount, scratch);
            for (var i = 0; i < _attributes.Count; i++)
                _attributes[i].Decode(run, cells.Codes(i));
            foreach (var part in _parts)
                part.Decode(run, cells);
            cells.Append(run.Rows);
            if (cells.Bytes + own.Sum(attribute => attribute.Members.Bytes) > _request.MaxBytes)
                throw new WarehouseException(WarehouseFault.TooLarge, "the view outgrew its budget");
        }
        own.ForEach(attribute => attribute.Members.Trim());
        return Finish(cells);
    }

    private View Finish(CellBuilder cells)
    {
        var whole = _parts.Select(part => part.Writer).Where(part => !part.IsBroken).ToList();
        var summable = whole.Where(part => !IsGrouped && part.IsSummable).Select(part => part.Term.As(MeasurePart.Summable));
        return new View(
            _request.Key with { Measures = [.. whole.Select(part => part.Term), .. summable] },
            cells.Finish([.. _attributes.Select(attribute => attribute.Members.Count)]),
            [.. _attributes.Select(attribute => attribute.Members)],
            whole.ToDictionary(part => (Term)part.Term, part => part.Stored));
    }
}
