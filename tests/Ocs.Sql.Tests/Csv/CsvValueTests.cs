namespace Ocs.Sql.Tests.Csv;

/// <summary>Each case is one column of a file with semicolons, its values parted by " / ".</summary>
public class CsvValueTests
{
    [Theory]
    [InlineData("1 / -2 /  / NA / #N/A", "BIGINT / 1 / -2 / null / null / null")]
    [InlineData("1,234.5 / 12,34,567.25", "DECIMAL(18,2) / 1234.50 / 1234567.25")]
    [InlineData("1.234,5 / 1.234", "DECIMAL(18,1) / 1234.5 / 1234.0")]
    [InlineData("1,234 / 0,125", "DECIMAL(18,3) / 1.234 / 0.125")]
    [InlineData("1 234 / 12 500 000", "BIGINT / 1234 / 12500000")]
    [InlineData("1.234.567 / 2.000.000", "BIGINT / 1234567 / 2000000")]
    [InlineData("1'234.50 / 1\u00A0000", "DECIMAL(18,2) / 1234.50 / 1000.00")]
    [InlineData("($5.50) / 7- / \u22121 / \u20132 / $3", "DECIMAL(18,2) / -5.50 / -7.00 / -1.00 / -2.00 / 3.00")]
    [InlineData("1,5E+03 / 2", "DOUBLE / 1500.0 / 2.0")]
    [InlineData("1.5 / inf / -Infinity / NaN", "DOUBLE / 1.5 / inf / -inf / null")]
    [InlineData("9223372036854775807 / -9223372036854775808", "BIGINT / 9223372036854775807 / -9223372036854775808")]
    [InlineData("9223372036854775808 / 1", "DECIMAL(38,0) / 9223372036854775808 / 1")]
    [InlineData("TRUE / false / NULL", "BOOLEAN / true / false / null")]
    public void Numbers_and_booleans_keep_their_value(string values, string expected) => Assert.Equal(expected, Read(values));

    [Theory]
    [InlineData("123 / 456 / 00123")]
    [InlineData("250.1 / 401.9 / 008.5")]
    [InlineData("10 / 12 / XL")]
    [InlineData("12E3 / 14E5")]
    [InlineData("+4915112345678 / +4915187654321")]
    [InlineData("555 123 456 / 555 987 654")]
    [InlineData("10.100.200.123 / 10.100.200.124")]
    [InlineData("1.2.10 / 1.3.11")]
    [InlineData("$5 / €5")]
    [InlineData("12% / 5%")]
    [InlineData("DE / NA / \\N")]
    [InlineData("1234567890123456789012345678901234567890 / 1")]
    public void Codes_stay_as_typed(string values) => Assert.Equal($"VARCHAR / {values}", Read(values));

    [Theory]
    [InlineData("2024-02-01 / 2024/3/15")]
    [InlineData("01/02/2024 / 15/03/2024")]
    [InlineData("2/1/2024 / 3/15/2024")]
    [InlineData("01.02.2024 / 15.03.2024")]
    [InlineData("1-Feb-2024 / 15MAR2024")]
    [InlineData("February 1st, 2024 / Fri, 15 Mar 2024")]
    [InlineData("1 févr. 2024 / 15. März 2024")]
    [InlineData("1 de febrero de 2024 / 15 maart 2024")]
    [InlineData("2024年2月1日 / 2024. 03. 15.")]
    public void Every_spelling_gives_the_same_dates(string values) => Assert.Equal("DATE / 2024-02-01 / 2024-03-15", Read(values));

    [Theory]
    [InlineData("2024-01-02T08:30:00.25 / 2024-01-03", "2024-01-02 08:30:00.25 / 2024-01-03 00:00:00")]
    [InlineData("1/13/2024 3:05 PM / 1/2/2024 12:00 AM", "2024-01-13 15:05:00 / 2024-01-02 00:00:00")]
    [InlineData("2024-01-02T10:00:00Z / 2024-01-02 01:00:00+02:00", "2024-01-02 10:00:00 / 2024-01-01 23:00:00")]
    public void Times_become_timestamps_in_UTC_if_they_have_offsets(string values, string expected) => Assert.Equal($"TIMESTAMP / {expected}", Read(values));

    [Theory]
    [InlineData("a,b\n13/01/2024,01/02/2024\n", "a DATE|b DATE / 2024-01-13|2024-02-01")]
    [InlineData("a,b\n01/13/2024,01/02/2024\n", "a DATE|b DATE / 2024-01-13|2024-01-02")]
    [InlineData("a;b\nx;01.02.2024\n", "a VARCHAR|b DATE / x|2024-02-01")]
    [InlineData("a;b\n1,5;1.234\n", "a DECIMAL(18,1)|b BIGINT / 1.5|1234")]
    [InlineData("a,b\nx,1.234\n", "a VARCHAR|b DECIMAL(18,3) / x|1.234")]
    public void The_rest_of_the_file_settles_a_doubt(string text, string expected) => Assert.Equal(expected, CsvFolder.Read(text));

    [Theory]
    [InlineData("1,234 / 500", "\"1,234\" on line 2 could have a decimal mark or a thousands separator")]
    [InlineData("1.5 / 2,5", "mixes decimal marks: \"1.5\" on line 2, but \"2,5\" on line 3")]
    [InlineData("01/02/2024 / 03/04/2024", "\"01/02/2024\" on line 2 could have the day or the month first")]
    [InlineData("13/02/2024 / 02/13/2024", "day first in \"13/02/2024\" on line 2, but the month first")]
    [InlineData("15-Mar-24", "two-digit year")]
    [InlineData("2024-01-02 10:00Z / 2024-01-02 10:00", "but none in \"2024-01-02 10:00\" on line 3")]
    [InlineData("2024-02-30 / 2024-02-01 / 2024-02-02", "holds dates, but \"2024-02-30\" on line 2 is not one")]
    [InlineData("45293 / 2024-02-01 / 2024-02-02", "holds dates, but \"45293\" on line 2")]
    [InlineData("1.5 / about 2 / 3.5", "holds numbers, but \"about 2\" on line 3")]
    [InlineData("1 / #DIV/0! / 3 / #REF!", "\"#DIV/0!\" on line 3 is not one; correct the 2 such values")]
    [InlineData("1 / - / 3", "\"-\" on line 3")]
    [InlineData("1 / １２ / 3", "\"１２\" on line 3")]
    public void Doubtful_values_are_refused(string values, string cause) => CsvFolder.AssertRefused(File(values), cause);

    private static string File(string values) => "key;value\n" + string.Concat(values.Split(" / ").Select(value => $"k;{value}\n"));

    private static string Read(string values) => CsvFolder.Read(File(values)).Replace("key VARCHAR|value ", "").Replace("k|", "");
}
