using Ocs.Cells;
using Ocs.Cells.Values;
using Ocs.Lattice.Views;
using Ocs.Sql.Catalog;
using Ocs.Sql.Evaluation;
using Ocs.Sql.Expressions;
using Ocs.Sql.Stars;
using Ocs.Sql.Views;

namespace Ocs.Sql.Deltas;

/// <summary>Makes a summary delta of rows in the text of PostgreSQL's records. A row that came and went, or changed only in other columns, cancels out.</summary>
public sealed class DeltaBuilder(ViewKey key, long maxBytes)
{
    private readonly short[] _numbers = [.. key.Attributes.Select(term => ((ColumnRef)((ExprTerm)term).Expression).Column.Number)];
    private readonly ValueDictionary[] _texts = [.. key.Attributes.Select(_ => new ValueDictionary())];
    private readonly CellBuilder _cells = new(key.Attributes.Count, [Fold.Sum], group: true, ((DeltaTerm)key.Star).Rows, maxBytes);
    private char[] _unquoted = [];

    /// <summary>The numbers of the columns that it needs.</summary>
    public IReadOnlyList<short> Columns => _numbers;

    /// <param name="layout">For each field of these rows, its column's number.</param>
    /// <exception cref="RelayException">A row does not fit the layout.</exception>
    /// <exception cref="CellBudgetException">The delta is too large.</exception>
    public void Add(string[] rows, short[] layout, long sign)
    {
        var attributes = Array.ConvertAll(layout, number => Array.IndexOf(_numbers, number));
        if (attributes.Count(attribute => attribute >= 0) != _numbers.Length)
            throw Misfit();
        foreach (var batch in rows.Chunk(CellBuilder.BatchSize))
        {
            for (var row = 0; row < batch.Length; row++)
            {
                Split(batch[row], attributes, row);
                _cells.Measure(0).Set(row, sign);
            }
            _cells.Append(batch.Length);
        }
        if (_cells.Bytes + _texts.Sum(texts => texts.Bytes) is var bytes && bytes > maxBytes)
            throw new CellBudgetException(bytes, maxBytes);
    }

    /// <summary>Each distinct text is read once, as the warehouse would read it.</summary>
    /// <param name="evaluator">With the default settings, under which the triggers write.</param>
    public async Task<View> FinishAsync(Evaluator evaluator)
    {
        var members = new List<ValueDictionary>();
        foreach (var (attribute, texts) in key.Attributes.Cast<ExprTerm>().Zip(_texts))
        {
            var values = new ValueDictionary();
            foreach (var value in await evaluator.EvaluateAsync(new Call(Routine.Input(attribute.Expression.Type), [new Slot(0, SqlType.Text)]), [texts.ToArray()], texts.Count))
                values.Add(value);
            values.Trim();
            members.Add(values.Count == texts.Count ? values : throw new RelayException($"the change log spells a value of {attribute} in two ways"));
        }
        return new View(key, _cells.Finish([.. members.Select(values => values.Count)]), members, new Dictionary<Term, StoredMeasure> { [MeasureTerm.Rows] = new(0, -1, 0) });
    }

    private static RelayException Misfit() => new("the change log has rows from before a change of columns");

    /// <summary>An empty field is NULL. A quoted one has its quotes and backslashes doubled.</summary>
    private void Split(ReadOnlySpan<char> record, int[] attributes, int row)
    {
        var rest = record[1..];
        foreach (var attribute in attributes)
        {
            var isQuoted = rest is ['"', ..];
            var field = isQuoted ? Unquote(ref rest) : rest.IndexOfAny(',', ')') is >= 0 and var end ? rest[..end] : throw Misfit();
            rest = rest[(isQuoted ? 1 : field.Length + 1)..];
            if (attribute >= 0)
                _cells.Codes(attribute)[row] = field.IsEmpty && !isQuoted ? _texts[attribute].Add(Value.Null) : _texts[attribute].Add(field);
        }
        if (attributes.Length > 0 && !rest.IsEmpty)
            throw Misfit();
    }

    /// <summary>Leaves <paramref name="rest"/> at the separator after the field.</summary>
    private ReadOnlySpan<char> Unquote(scoped ref ReadOnlySpan<char> rest)
    {
        if (_unquoted.Length < rest.Length)
            _unquoted = new char[2 * rest.Length];
        for (int at = 1, length = 0; at + 1 < rest.Length; at++)
        {
            if (rest[at] == '"' && rest[at + 1] != '"')
            {
                rest = rest[(at + 1)..];
                return _unquoted.AsSpan(0, length);
            }
            _unquoted[length++] = rest[rest[at] is '"' or '\\' ? ++at : at];
        }
        throw Misfit();
    }
}
