using Ocs.Cells;
using Ocs.Cells.Values;
using Ocs.Sql.Expressions;
using Ocs.Sql.Scalars;
using Ocs.Sql.Stars;
using Ocs.Sql.Views;

namespace Ocs.Sql.Execution;

/// <summary>Computes a star query's groups and aggregates from a view that answers it.</summary>
internal sealed class Aggregation(StarQuery query, View view, ScanContext context)
{
    private const int BytesPerField = 48;

    private readonly ViewScan _scan = new(view, context);
    private readonly List<int> _columns = [];
    private ValueDictionary? _rowOfKeys;

    /// <summary>One column for each group, then one for each aggregate.</summary>
    public async ValueTask<(List<Value[]> Slots, int Rows)> RunAsync()
    {
        var stored = query.Aggregates.Select(aggregate => QueryTerms.StoredParts(aggregate, view, _scan)).ToList();
        _columns.AddRange(stored.SelectMany(parts => parts).SelectMany(part => new[] { part, part.Count }).SelectMany(part => view.Measures[part].Columns).Distinct());
        var grouped = await _scan.GroupAsync(query.Filters, query.Groups, _columns);
        var rows = grouped.Cells.Count;
        if ((long)rows * (query.Groups.Count + query.Aggregates.Count) * BytesPerField > context.MaxBytes)
            throw new RelayException("the result is too large to build in memory");

        // With no GROUP BY, no rows still make one group.
        if (rows == 0 && query.Groups.Count == 0)
            return ([.. query.Aggregates.Select(one => new[] { one.Aggregate.Kind == AggregateKind.Count ? Value.Of(0) : Value.Null })], 1);

        var keys = query.Groups.Select((_, key) => grouped.Column(key)).ToList();
        DistinctRows.RequireOneSpelling([.. query.Groups.Select(group => group.Expression.Type)], keys, rows);
        List<Value[]> slots = [.. keys];
        foreach (var (aggregate, parts) in query.Aggregates.Zip(stored))
        {
            slots.Add(parts.Count > 0 ? FromParts(aggregate.Aggregate, parts, grouped.Cells)
                : _scan.Meets(aggregate.Argument!.Need) ? await FromAttributeAsync(aggregate, keys, rows)
                : await FromBranchesAsync(aggregate, keys, rows));
        }
        return (slots, rows);
    }

    private Value[] FromParts(Aggregate aggregate, IReadOnlyList<MeasureTerm> parts, CellSet cells)
    {
        var counts = cells.Measures[_columns.IndexOf(view.Measures[parts[0].Count].Column)];
        var readers = parts.Select(part => Reader(part, cells, _columns)).ToList();
        var subtracts = aggregate.Argument is Call { Routine.Name: "-" };
        var results = new Value[cells.Count];
        for (var cell = 0; cell < results.Length; cell++)
        {
            var count = (long)counts.IntegerAt(cell);
            if (aggregate.Kind == AggregateKind.Count)
                results[cell] = Value.Of(count);
            else if (count > 0)
                results[cell] = AggregateResult.Of(aggregate, readers is [var only] ? only(cell) : Combine(readers[0](cell), readers[1](cell), subtracts), count);
        }
        return results;
    }

    private static Value Combine(Value left, Value right, bool subtracts) =>
        Value.OfObject(subtracts ? Numeric.Subtract(left.As<Numeric>(), right.As<Numeric>()) : Numeric.Add(left.As<Numeric>(), right.As<Numeric>()));

    private Func<int, Value> Reader(MeasureTerm part, CellSet cells, List<int> columns)
    {
        var stored = view.Measures[part];
        var column = cells.Measures[columns.IndexOf(stored.Column)];
        var companion = stored.Companion < 0 ? null : cells.Measures[columns.IndexOf(stored.Companion)];
        return cell => stored.Read(part, column, companion, cell);
    }

    /// <summary>Rolls up with the argument as one more group, so that each of its values comes with the number of rows that have it.</summary>
    private async ValueTask<Value[]> FromAttributeAsync(AggregateDerivation derivation, List<Value[]> keys, int rows)
    {
        var finer = await _scan.GroupAsync(query.Filters, [.. query.Groups, derivation.Argument!], [view.Measures[MeasureTerm.Rows].Column]);
        var occurrences = new Occurrences(Owners(finer, keys, rows), finer.Cells.Attributes[^1], finer.Members[^1], finer.Cells.Measures[0]);
        return await AttributeAggregate.ComputeAsync(derivation.Aggregate, occurrences, rows, context.Evaluator);
    }

    /// <summary>Rolls up once for each branch of the argument, with its conditions as more filters.</summary>
    private async ValueTask<Value[]> FromBranchesAsync(AggregateDerivation derivation, List<Value[]> keys, int rows)
    {
        var totals = new BranchTotals(derivation.Aggregate, rows);
        foreach (var branch in derivation.Branches)
        {
            var source = branch.Sources.First(source => _scan.Meets(source.Need));
            List<int> columns = [.. source.Measures.SelectMany(part => view.Measures[part].Columns).Distinct()];
            var finer = await _scan.GroupAsync([.. query.Filters, .. branch.Conditions], source.Value is null ? query.Groups : [.. query.Groups, source.Value], columns);
            var (owners, values) = (Owners(finer, keys, rows), source.Value is null ? null : finer.Column(keys.Count));
            var (counts, taken) = (ColumnOf(source.Part?.Count ?? MeasureTerm.Rows), source.Unless is null ? null : ColumnOf(source.Unless));
            var read = source.Part is { Part: not MeasurePart.Count } ? Reader(source.Part, finer.Cells, columns) : null;
            for (var cell = 0; cell < owners.Length; cell++)
            {
                var count = (long)(counts.IntegerAt(cell) - (taken?.IntegerAt(cell) ?? 0));
                if (count == 0 || values?[cell].IsNull == true)
                    continue;
                if (read is not null)
                    totals.AddPart(owners[cell], read(cell), source.Part!.Argument!.Type, count, values?[cell]);
                else if (values is not null)
                    totals.AddValue(owners[cell], values[cell], count);
                else
                    totals.AddCount(owners[cell], count);
            }

            MeasureColumn ColumnOf(MeasureTerm part) => finer.Cells.Measures[columns.IndexOf(view.Measures[part].Column)];
        }
        return totals.Results;
    }

    /// <summary>For each cell of a finer roll-up, the row of the result that it belongs to.</summary>
    private int[] Owners(Grouped finer, List<Value[]> keys, int rows)
    {
        if ((long)finer.Cells.Count * 16 * (keys.Count + 1) > context.MaxBytes)
            throw new RelayException("there are too many distinct values to count in memory");
        var owners = new int[finer.Cells.Count];
        if (keys.Count == 0)
            return owners;
        if (_rowOfKeys is null)
        {
            _rowOfKeys = new ValueDictionary();
            for (var row = 0; row < rows; row++)
                _rowOfKeys.Add(ValueRow.Of(keys, row));
        }
        var finerKeys = keys.Select((_, key) => finer.Column(key)).ToList();
        for (var cell = 0; cell < owners.Length; cell++)
            owners[cell] = _rowOfKeys.Find(ValueRow.Of(finerKeys, cell));
        return owners;
    }
}
