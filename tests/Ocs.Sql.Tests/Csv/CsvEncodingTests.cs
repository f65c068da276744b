using System.Text;

namespace Ocs.Sql.Tests.Csv;

public class CsvEncodingTests
{
    private const string Text = "città,price\r\nKöln – Süd,€5\r\n";

    [Theory]
    [InlineData(65001, false)]
    [InlineData(65001, true)]
    [InlineData(1200, false)]
    [InlineData(1200, true)]
    [InlineData(1201, false)]
    [InlineData(1201, true)]
    [InlineData(12000, true)]
    [InlineData(1252, false)]
    public void Every_encoding_gives_the_same_table(int codePage, bool marked) =>
        Assert.Equal("città VARCHAR|price BIGINT / Köln – Süd|5", CsvFolder.Read(Encode(codePage, marked ? '\uFEFF' + Text : Text)));

    [Theory]
    [InlineData(65001)]
    [InlineData(1252)]
    public void The_only_accent_may_be_on_the_last_line(int codePage)
    {
        using var folder = new CsvFolder();
        folder.Import(Encode(codePage, "city\n" + string.Concat(Enumerable.Repeat(new string('x', 99) + "\n", 3000)) + "Köln"));
        Assert.Equal("Köln", folder.Rows()[3000][0]);
    }

    [Fact]
    public void Mixed_encodings_are_refused() =>
        CsvFolder.AssertRefused([.. Encode(65001, "city\nKöln\n"), .. Encode(1252, "Zürich\n")], "line 2 is in UTF-8, but line 3 is not");

    [Theory]
    [InlineData(1251, "Москва")]
    [InlineData(932, "東京都港区")]
    public void Other_scripts_are_not_read_as_Western(int codePage, string city) =>
        CsvFolder.AssertRefused(Encode(codePage, $"city\n{city}\n"), "line 2 is not in UTF-8, UTF-16 or Windows-1252");

    [Fact]
    public void Utf16_cut_short_is_refused() => CsvFolder.AssertRefused(Encode(1200, '\uFEFF' + Text)[..^1], "damaged or cut short");

    [Theory]
    [InlineData("504B0304", "a workbook")]
    [InlineData("1F8B0800", "compressed")]
    [InlineData("5041523115", "a Parquet file")]
    public void Other_formats_are_named(string start, string cause) => CsvFolder.AssertRefused(Convert.FromHexString(start), cause);

    private static byte[] Encode(int codePage, string text) => (CodePagesEncodingProvider.Instance.GetEncoding(codePage) ?? Encoding.GetEncoding(codePage)).GetBytes(text);
}
