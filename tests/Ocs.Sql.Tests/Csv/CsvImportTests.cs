using System.Globalization;
using Ocs.Warehouses.DuckDb.Csv;

namespace Ocs.Sql.Tests.Csv;

public class CsvImportTests
{
    [Theory]
    [InlineData("a,b,c\n1,,\n2,,x\n", "b", "a BIGINT|b VARCHAR|c VARCHAR / 1|null|null / 2|null|x")]
    [InlineData("a,b\n", "a b", "a VARCHAR|b VARCHAR")]
    public void Empty_columns_are_reported(string text, string empty, string expected)
    {
        using var folder = new CsvFolder();
        Assert.Equal(empty.Split(' '), folder.Import(text).EmptyColumns);
        Assert.Equal(expected, folder.Show());
    }

    [Fact]
    public void The_last_row_has_a_say_in_the_types()
    {
        using var folder = new CsvFolder();
        folder.Import("code,amount,day\n" + string.Concat(Enumerable.Repeat("123,1,01/02/2024\n", 30_000)) + "00123,0.5,01/13/2024\n");
        var rows = folder.Rows();
        Assert.Equal("123|1.0|2024-01-02", string.Join('|', rows[0]));
        Assert.Equal("00123|0.5|2024-01-13", string.Join('|', rows[30_000]));
    }

    [Theory]
    [InlineData(',', "\r\n")]
    [InlineData(';', "\n")]
    [InlineData('\t', "\r")]
    public void Random_quoted_text_comes_back_identical(char delimiter, string lineEnd)
    {
        string[] pieces = ["a", "é", "😀", "\"", ",", ";", "\t", "\n", "\r", "\r\n", " ", "\\", "\\N", "1"];
        var random = new Random(delimiter);
        string Text() => string.Concat(random.GetItems(pieces, random.Next(20))) + "x" + string.Concat(random.GetItems(pieces, random.Next(3)));
        var rows = Enumerable.Range(1, 8000).Select(id => new[] { id.ToString(CultureInfo.InvariantCulture), Text(), Text() }).ToList();
        using var folder = new CsvFolder();
        folder.Import(string.Join(lineEnd, rows.Prepend(["id", "a", "b"]).Select(row => string.Join(delimiter, row.Select(value => $"\"{value.Replace("\"", "\"\"")}\"")))));
        Assert.Equal(rows, folder.Rows());
    }

    [Fact]
    public void A_long_value_is_kept_whole()
    {
        var text = new string('é', 1_500_000);
        using var folder = new CsvFolder();
        folder.Import($"id,note\n1,{text}\n");
        Assert.Equal(text, Assert.Single(folder.Rows())[1]);
    }

    [Fact]
    public void Any_file_name_will_do_and_only_the_copy_is_left()
    {
        using var folder = new CsvFolder("Ann's [2024] продажи");
        folder.Import("n\n1\n");
        Assert.Equal("n BIGINT / 1", folder.Show());
        Assert.Equal([folder.Csv, folder.Parquet], Directory.GetFileSystemEntries(folder.Root).Order(StringComparer.Ordinal));
    }

    [Fact]
    public void A_copy_is_replaced_only_by_an_import_that_succeeds()
    {
        using var folder = new CsvFolder();
        folder.Import("n\n1\n");
        Assert.Throws<InvalidDataException>(() => folder.Import("n\n\"2\n"));
        File.WriteAllText(folder.Csv, "n\n2\n");
        Assert.ThrowsAny<OperationCanceledException>(() => CsvImport.ToParquet(folder.Csv, folder.Parquet, new CancellationToken(canceled: true)));
        Assert.Equal("n BIGINT / 1", folder.Show());
        folder.Import("n\n3\n");
        Assert.Equal("n BIGINT / 3", folder.Show());
    }
}
