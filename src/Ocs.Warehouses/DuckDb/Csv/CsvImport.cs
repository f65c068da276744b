using System.Text;

namespace Ocs.Warehouses.DuckDb.Csv;

/// <param name="EmptyColumns">The columns with no value in any row. They are written as VARCHAR.</param>
internal sealed record ImportedCsv(IReadOnlyList<string> EmptyColumns);

/// <summary>Turns a CSV file, as people save it, into a typed Parquet file.</summary>
internal static class CsvImport
{
    /// <summary>The Parquet file appears whole or not at all.</summary>
    /// <exception cref="InvalidDataException">The file is ambiguous or broken. The message gives its path, the cause and the fix.</exception>
    /// <exception cref="IOException">The file cannot be opened or changed meanwhile, or the copy cannot be written. A retry may succeed.</exception>
    /// <param name="isText">Whether a column keeps its spelling, whatever it holds.</param>
    public static ImportedCsv ToParquet(string csvPath, string parquetPath, CancellationToken cancel, Predicate<string>? isText = null)
    {
        using var file = new FileStream(csvPath, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);
        try
        {
            return Import(file, parquetPath, isText, cancel);
        }
        catch (InvalidDataException refusal)
        {
            throw new InvalidDataException($"{csvPath}: {refusal.Message}", refusal);
        }
        catch (IOException failure)
        {
            throw new IOException($"{csvPath}: {failure.Message}", failure);
        }
    }

    private static ImportedCsv Import(FileStream file, string parquetPath, Predicate<string>? isText, CancellationToken cancel)
    {
        var version = Version(file);
        var scratch = $"{Path.GetFullPath(parquetPath)}.{Guid.NewGuid():N}";
        var (plainPath, partPath) = (scratch + ".rows", scratch + ".part");
        try
        {
            var encoding = EncodingDetector.Detect(file, cancel);
            var layout = Layout.Find(delimiter => Open(file, encoding, delimiter));
            var survey = new TableSurvey(layout);
            using var firstPass = Open(file, encoding, layout.Delimiter);
            var columns = Array.ConvertAll(survey.Run(firstPass, cancel), column => isText?.Invoke(column.Name) == true ? Column.Text(column.Name) : column);
            using var secondPass = Open(file, encoding, layout.Delimiter);
            var (rows, longest) = PlainCsv.Write(secondPass, layout.HeaderLine, columns, plainPath, cancel);
            if (Version(file) != version)
                throw Refusal.Changed();
            ParquetConverter.Convert(plainPath, rows, longest, columns, partPath, cancel);
            File.Move(partPath, parquetPath, overwrite: true);
            return new(survey.EmptyColumns);
        }
        catch (Exception failure) when (failure is InvalidDataException or DecoderFallbackException && Version(file) != version)
        {
            // Half a file has faults that the whole will not have.
            throw Refusal.Changed();
        }
        catch (DecoderFallbackException)
        {
            throw Refusal.Of("it starts as Unicode text, but is damaged or cut short", "save the file again as CSV in UTF-8");
        }
        finally
        {
            foreach (var path in new[] { plainPath, partPath }.Where(File.Exists))
                File.Delete(path);
        }
    }

    private static (long, DateTime) Version(FileStream file) => (RandomAccess.GetLength(file.SafeFileHandle), File.GetLastWriteTimeUtc(file.SafeFileHandle));

    private static RecordReader Open(FileStream file, Encoding encoding, char delimiter)
    {
        file.Position = 0;
        return new(new StreamReader(file, encoding, detectEncodingFromByteOrderMarks: false, 64 * 1024, leaveOpen: true), delimiter);
    }
}
