using System.Buffers;
using System.Globalization;
using Ocs.Cells.Arrow;
using Ocs.Cells.Values;
using Ocs.Lattice.Views;
using Ocs.Sql.Catalog;
using Ocs.Sql.Scalars;
using Ocs.Sql.Stars;

namespace Ocs.Sql.Views;

/// <summary>A view as compressed Arrow batches. Its terms travel as ids, in the schema's metadata.</summary>
public static class ViewCodec
{
    private const string Star = "star", Attribute = "attribute", Measure = "measure", Stored = "stored", Filter = "filter";

    private static readonly ScalarFormat Scalars = new();

    public static byte[] Write(View view)
    {
        var key = view.Key;
        var notes = new Dictionary<string, string> { [Star] = key.Star.Id };
        foreach (var (name, terms) in new[] { (Attribute, key.Attributes), (Measure, key.Measures), (Filter, key.Slice) })
        {
            for (var i = 0; i < terms.Count; i++)
                notes[$"{name}{i}"] = terms[i].Id;
        }
        for (var i = 0; i < key.Measures.Count; i++)
        {
            if (view.Measures.TryGetValue(key.Measures[i], out var stored))
                notes[$"{Stored}{i}"] = string.Create(CultureInfo.InvariantCulture, $"{stored.Column} {stored.Companion} {stored.Scale}");
        }
        return CellWriter.Write(new(view.Cells, view.Members, notes), Scalars);
    }

    /// <param name="termOf">The reader's own term with an id, if it has one.</param>
    /// <param name="maxBytes">The most that the view's <see cref="View.Bytes"/> may be.</param>
    /// <exception cref="InvalidDataException">The bytes are damaged or of another version or star, a term is unknown, or the view is too large.</exception>
    public static View Read(ReadOnlyMemory<byte> data, Func<string, Term?> termOf, Term star, long maxBytes)
    {
        var (cells, members, notes) = CellReader.Read(data, Scalars, maxBytes);
        if (notes.GetValueOrDefault(Star) != star.Id)
            throw new InvalidDataException($"the view is not of {star}");
        var key = new ViewKey(star, Terms(Attribute), Terms(Measure), Terms(Filter));
        if (key.Attributes.Count != members.Count || key.Attributes.Where((attribute, i) => !Fits(attribute, members[i])).Any())
            throw new InvalidDataException("the view's members do not fit its attributes");

        var measures = new Dictionary<Term, StoredMeasure>();
        foreach (var (i, measure) in key.Measures.Index())
        {
            if (notes.TryGetValue($"{Stored}{i}", out var place))
                measures[measure] = StoredAt(place, cells.Measures.Count);
            else if (measure is MeasureTerm { Part: not MeasurePart.Summable })
                throw new InvalidDataException($"the view has no column for {measure}");
        }
        var view = new View(key, cells, members, measures);
        return view.Bytes <= maxBytes ? view : throw new InvalidDataException($"the view needs {view.Bytes} bytes, more than the {maxBytes} allowed");

        TermSet Terms(string name)
        {
            var terms = new List<Term>();
            while (notes.TryGetValue($"{name}{terms.Count}", out var id))
            {
                // Columns go by position, and a set puts its terms in this order.
                if (terms.Count > 0 && string.CompareOrdinal(terms[^1].Id, id) >= 0)
                    throw new InvalidDataException("the view's terms are out of order");
                terms.Add(termOf(id) is { } term && term.Id == id ? term : throw new InvalidDataException($"the view has an unknown {name}, {id}"));
            }
            return [.. terms];
        }
    }

    private static StoredMeasure StoredAt(string place, int columns)
    {
        var numbers = Array.ConvertAll(place.Split(' '), text => int.TryParse(text, CultureInfo.InvariantCulture, out var number) ? number : int.MinValue);
        return numbers is [>= 0 and var column, >= -1 and var companion, >= 0 and <= Numeric.MaxScale and var scale] && Math.Max(column, companion) < columns
            ? new(column, companion, scale)
            : throw new InvalidDataException("a measure of the view has no such column");
    }

    private static bool Fits(Term attribute, ValueDictionary members)
    {
        if (attribute is not ExprTerm { Expression.Type: var type })
            return true;
        for (var code = 0; code < members.Count; code++)
        {
            if (members[code] is { IsNull: false } member && !Holds(type, member))
                return false;
        }
        return true;
    }

    private static bool Holds(SqlType type, Value member) => type.Kind switch
    {
        TypeKind.Numeric => member.As<object>() is Numeric,
        TypeKind.Interval => member.As<object>() is Interval,
        TypeKind.Text or TypeKind.Varchar or TypeKind.Bpchar or TypeKind.Uuid or TypeKind.Enum => member.As<object>() is string,
        _ => member.IsInline,
    };

    /// <summary>A letter for the type, then PostgreSQL's binary format.</summary>
    private sealed class ScalarFormat : IObjectFormat
    {
        private const byte NumericTag = (byte)'n', IntervalTag = (byte)'i';

        public void Write(Value value, IBufferWriter<byte> output)
        {
            var (tag, type) = value.As<object>() switch
            {
                Numeric => (NumericTag, SqlType.Numeric),
                Interval => (IntervalTag, SqlType.Interval),
                var other => throw new NotSupportedException($"A {other.GetType().Name} cannot be a member of a view."),
            };
            BinaryFormat.Put(tag, output);
            BinaryFormat.Write(type, value, output);
        }

        public Value Read(ReadOnlySpan<byte> bytes) => bytes switch
        {
            [NumericTag, .. var rest] => BinaryFormat.Read(SqlType.Numeric, rest),
            [IntervalTag, .. var rest] => BinaryFormat.Read(SqlType.Interval, rest),
            _ => throw new InvalidDataException("a member is of an unknown type"),
        };
    }
}
