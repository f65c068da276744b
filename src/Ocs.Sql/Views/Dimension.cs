using Ocs.Cells;
using Ocs.Cells.Values;
using Ocs.Lattice.Views;
using Ocs.Sql.Expressions;
using Ocs.Sql.Scalars;
using Ocs.Sql.Stars;

namespace Ocs.Sql.Views;

/// <summary>
/// Some columns of a dimension and of the tables behind it, as dictionaries. It leads from a foreign key to any of them,
/// and shows which determine which. Unless the join is lossless, a last row stands for "no match".
/// </summary>
public sealed class Dimension
{
    private readonly IReadOnlyList<ValueDictionary> _members;
    private readonly CodeColumn[] _codes;
    private readonly ValueDictionary _keys;
    private readonly int _noMatch;

    /// <param name="rows">One cell for each row with a key, whose attributes include <see cref="KeyTerms"/>. Its dictionaries are taken over.</param>
    public Dimension(StarNode root, View rows)
    {
        (Root, Terms, _members) = (root, rows.Key.Attributes, rows.Members);
        var count = rows.Cells.Count;
        _keys = IndexKeys(rows);
        if (_keys.Count != count)
            throw new RelayException($"{root.Table} is joined on columns that are not unique");
        (_noMatch, Rows) = root.IsLossless ? (-1, count) : (count, count + 1);

        var codes = new int[Rows];
        _codes = new CodeColumn[Terms.Count];
        for (var i = 0; i < _codes.Length; i++)
        {
            for (var row = 0; row < count; row++)
                codes[row] = rows.Cells.Attributes[i][row];
            if (_noMatch >= 0)
                codes[_noMatch] = _members[i].Add(((ExprTerm)Terms[i]).Expression is ColumnRef ? Value.Null : Value.Of(false));
            _codes[i] = CodeColumn.From(codes, _members[i].Count);
        }
        Bytes = _codes.Sum(column => column.Bytes) + _members.Append(_keys).Distinct().Sum(dictionary => dictionary.Bytes);
    }

    public StarNode Root { get; }

    public TermSet Terms { get; }

    public int Rows { get; }

    public long Bytes { get; }

    /// <summary>For each term, the others that determine it on this data.</summary>
    internal IReadOnlyDictionary<Term, TermSet> Finer => field ??= Enumerable.Range(0, Terms.Count)
        .ToDictionary(coarse => Terms[coarse], coarse => TermSet.Create([.. Terms.Where((_, fine) => fine != coarse && Determines(fine, coarse))]));

    /// <summary>Lets a view remember which dimension it was matched with, without keeping it alive.</summary>
    internal object Identity { get; } = new();

    public static IEnumerable<ExprTerm> KeyTerms(StarNode root) => root.Keys.Select(key => new ExprTerm(new ColumnRef(root, key.Column), SessionSettings.Default));

    public ValueDictionary MembersOf(Term term) => _members[Terms.IndexOf(term)];

    public CodeColumn CodesOf(Term term) => _codes[Terms.IndexOf(term)];

    /// <summary>The row that a single foreign key joins.</summary>
    public int RowOfKey(Value key) => RowOfCanonicalKey(key.IsNull ? key : Canonical(0, key));

    public int RowOfKey(long key) => _keys.Find(key) is >= 0 and var row ? row : RowOfCanonicalKey(Value.Null);

    /// <summary>A row for each value of a finer term or, where that is null, for each foreign key.</summary>
    internal int[] Find(Term? finer, IReadOnlyList<Value[]> values, int count)
    {
        var rows = new int[count];
        if (finer is null)
        {
            var keys = CanonicalKeys(values);
            for (var i = 0; i < count; i++)
                rows[i] = RowOfCanonicalKey(ValueRow.Of(keys, i));
            return rows;
        }

        var (members, codes) = (MembersOf(finer), CodesOf(finer));
        var examples = new int[members.Count];
        for (var row = 0; row < Rows; row++)
            examples[codes[row]] = row;
        for (var i = 0; i < count; i++)
            rows[i] = members.Find(values[0][i]) is >= 0 and var code ? examples[code] : throw Outdated();
        return rows;
    }

    private int RowOfCanonicalKey(Value key) => !key.IsNull && _keys.Find(key) is >= 0 and var row ? row : _noMatch >= 0 ? _noMatch : throw Outdated();

    private RelayException Outdated() => new($"{Root.Table} lacks a row that the fact table refers to");

    // Each side is made canonical by its own type: padding is nothing to a char(n), but a text that is joined to one keeps it.
    private Value Canonical(int key, Value value) =>
        Root.Keys[key].Foreign.Type is var type && ValueOrder.EqualMeansIdentical(type) ? value : ValueOrder.Canonical(type, value);

    private Value[][] CanonicalKeys(IReadOnlyList<Value[]> columns) =>
        [.. columns.Select((column, key) => Array.ConvertAll(column, value => value.IsNull ? value : Canonical(key, value)))];

    /// <summary>A dictionary whose codes are row numbers, if the keys are unique.</summary>
    private ValueDictionary IndexKeys(View rows)
    {
        var attributes = KeyTerms(Root).Select(Terms.IndexOf).ToList();
        if (attributes is [var only] && ValueOrder.EqualMeansIdentical(Root.Keys[0].Column.Type))
            return _members[only];

        var columns = attributes.Select((attribute, key) => Enumerable.Range(0, rows.Cells.Count)
            .Select(row => ValueOrder.Canonical(Root.Keys[key].Column.Type, _members[attribute][rows.Cells.Attributes[attribute][row]])).ToArray()).ToList();
        var index = new ValueDictionary();
        for (var row = 0; row < rows.Cells.Count; row++)
            index.Add(ValueRow.Of(columns, row));
        return index;
    }

    private bool Determines(int fine, int coarse)
    {
        if (_members[fine].Count < _members[coarse].Count)
            return false;
        var parents = new int[_members[fine].Count];
        for (var row = 0; row < Rows; row++)
        {
            ref var parent = ref parents[_codes[fine][row]];
            if (parent != 0 && parent != _codes[coarse][row] + 1)
                return false;
            parent = _codes[coarse][row] + 1;
        }
        return true;
    }
}
