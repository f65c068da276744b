namespace Ocs.Warehouses.DuckDb.Csv;

/// <summary>A file's delimiter and header, found from its first rows. Every later row is checked against them as it is read.</summary>
internal sealed record Layout(char Delimiter, long HeaderLine, string[] Header)
{
    private const int SampleRows = 200;
    private const int SampleCharacters = 4_000_000;

    /// <summary>In order of preference: names and values hold commas far more often than tabs or semicolons.</summary>
    private const string Delimiters = "\t;,|";

    public static Layout Find(Func<char, RecordReader> open)
    {
        var (lines, failure) = Sample(open, RecordReader.NoDelimiter, 0);
        if (lines is [{ Fields: [var first] } hint, ..] && first.StartsWith("sep=", StringComparison.OrdinalIgnoreCase))
        {
            // The tab in "sep=<tab>" has been trimmed.
            var delimiter = first.Length > 4 ? first[4] : '\t';
            var (rows, error) = Sample(open, delimiter, hint.Line);
            return rows.Count > 0 ? new HeaderSearch(delimiter, rows).ToLayout() : throw error ?? NoHeader();
        }
        var samples = Delimiters.Select(delimiter => (Delimiter: delimiter, Sample: Sample(open, delimiter, 0))).ToList();
        var best = samples
            .Where(each => each.Sample.Rows.Any(row => row.Fields.Length > 1))
            .Select(each => (Search: new HeaderSearch(each.Delimiter, each.Sample.Rows), each.Sample.Failure))
            .OrderByDescending(each => each.Search.AllFit && each.Failure is null).ThenByDescending(each => each.Search.Fitting)
            .Select(each => each.Search).FirstOrDefault();
        if (best is not null && !best.IsOneColumn && !(best.Fitting == 0 && lines.Count > 1 && lines.Skip(1).All(line => Field.KindOf(line.Fields[0]) != FieldKind.Text)))
            return best.ToLayout();
        // A first row that only some delimiter fails on has bad quotes, and is not one long name.
        if (samples.Find(each => each.Sample is { Rows: [], Failure: not null }).Sample.Failure is { } broken && lines is not [{ Fields: [[not '"', ..]] }, ..])
            throw broken;
        return lines.Count > 0 ? new HeaderSearch(RecordReader.NoDelimiter, lines).ToLayout() : throw failure ?? NoHeader();
    }

    /// <summary>A name for each column, unique whatever its case. Names that the file gives are never displaced by made-up ones.</summary>
    public string[] UniqueNames()
    {
        var given = Array.ConvertAll(Header, name => string.Concat(name.ReplaceLineEndings(" ").Select(letter => char.IsControl(letter) ? ' ' : letter)).Trim());
        var reserved = new HashSet<string>(given, StringComparer.OrdinalIgnoreCase);
        var used = new HashSet<string>(StringComparer.OrdinalIgnoreCase);
        return [.. given.Select((name, index) =>
        {
            if (name.Length > 0 && used.Add(name))
                return name;
            var stem = name.Length > 0 ? name : $"column{index + 1}";
            var unique = stem;
            for (var number = 2; !reserved.Add(unique); number++)
                unique = $"{stem}_{number}";
            return unique;
        })];
    }

    private static InvalidDataException NoHeader() => Refusal.Of("it is empty", "give it a line of column names, or remove it");

    /// <summary>The wrong delimiter makes good quoting look bad, so a failure only ends the sample.</summary>
    private static (List<SampleRow> Rows, InvalidDataException? Failure) Sample(Func<char, RecordReader> open, char delimiter, long afterLine)
    {
        using var reader = open(delimiter);
        List<SampleRow> rows = [];
        try
        {
            for (var size = 0; rows.Count < SampleRows && size < SampleCharacters && reader.Read();)
            {
                if (reader.Line <= afterLine)
                    continue;
                rows.Add(new(reader.Line, reader.AfterGap, reader.Extent, reader.ToArray()));
                size += rows[^1].Fields.Sum(field => field.Length + 1);
            }
            return (rows, null);
        }
        catch (InvalidDataException failure)
        {
            return (rows, failure);
        }
    }
}
