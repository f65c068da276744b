namespace Ocs.Sql.Tests.Csv;

public class CsvLayoutTests
{
    [Theory]
    [InlineData("code,name,amount\n00123,Ann,1.50\n00456,Bob,20.25\n")]
    [InlineData("code;name;amount\r\n00123;Ann;1,50\r\n00456;Bob;20,25")]
    [InlineData("code\tname\tamount\r00123\tAnn\t1,50\r00456\tBob\t20,25\r")]
    [InlineData("code|name|amount\n00123|Ann|1.50\r\n00456|Bob|20.25\n\u001A")]
    [InlineData("sep=;\ncode;name;amount\n00123;Ann;1,50\n00456;Bob;20,25\n")]
    [InlineData("\"code\",\"name\",\"amount\"\n\"00123\",\"Ann\",\"1,50\"\n\"00456\",\"Bob\",\"20,25\"\n")]
    [InlineData("code , name, amount\n00123, \"Ann\" , 1.50\n00456,  Bob, 20.25 \n")]
    [InlineData("code,name,amount,\n=\"00123\",Ann,1.50,\n=\"00456\",Bob,20.25,\n")]
    [InlineData("\n\ncode,name,amount\n\n00123,Ann,1.50\n,,\n   \n00456,Bob,20.25\n\n,,\n")]
    [InlineData("code,name,amount\r\r\n00123,Ann,1.50\r\r\n00456,Bob,20.25\r\r\n")]
    [InlineData("Sales 2024\ncode,name,amount\n00123,Ann,1.50\n00456,Bob,20.25\n")]
    [InlineData("Sales, north;;\n;;\ncode;name;amount\n00123;Ann;1,50\n00456;Bob;20,25\n")]
    [InlineData("# exported: today\ncode,name,amount\n00123,Ann,1.50\n00456,Bob,20.25\n")]
    [InlineData("Report:,Sales\nDate:,2024-01-01\n\ncode,name,amount\n00123,Ann,1.50\n00456,Bob,20.25\n")]
    [InlineData("Report,Sales,\nDate,2024-01-01,\n,,\ncode,name,amount\n00123,Ann,1.50\n00456,Bob,20.25\n")]
    public void Every_layout_gives_the_clean_table(string text) =>
        Assert.Equal("code VARCHAR|name VARCHAR|amount DECIMAL(18,2) / 00123|Ann|1.50 / 00456|Bob|20.25", CsvFolder.Read(text));

    [Theory]
    [InlineData("amount\n1,5\n2,25\n", "amount DECIMAL(18,2) / 1.50 / 2.25")]
    [InlineData("name\nAnn\nDoe, Jane\nBob\n", "name VARCHAR / Ann / Doe, Jane / Bob")]
    [InlineData("Regions\n\ncountry,region\nPeru,America\n", "country VARCHAR|region VARCHAR / Peru|America")]
    [InlineData(",amount\nAnn,1\nBob,2\n", "column1 VARCHAR|amount BIGINT / Ann|1 / Bob|2")]
    [InlineData("a,A,a_2,\"x\n\"\"y\"\"\"\n1,2,3,4\n", "a BIGINT|A_3 BIGINT|a_2 BIGINT|x \"y\" BIGINT / 1|2|3|4")]
    [InlineData("name,2023,2024\nAnn,1,2\n", "name VARCHAR|2023 BIGINT|2024 BIGINT / Ann|1|2")]
    [InlineData("part,n\n5\" nail,1\n\"Big\" Joe,2\n", "part VARCHAR|n BIGINT / 5\" nail|1 / \"Big\" Joe|2")]
    [InlineData("id,name\n1,Ann\n2,Bob\n\n3,Cy\n", "id BIGINT|name VARCHAR / 1|Ann / 2|Bob / 3|Cy")]
    [InlineData("firm,n\nShell,1\nBP,2\nTotal Energies,7\n", "firm VARCHAR|n BIGINT / Shell|1 / BP|2 / Total Energies|7")]
    [InlineData("name,n\nAnn,1\nBob,2\nCy,\n", "name VARCHAR|n BIGINT / Ann|1 / Bob|2 / Cy|null")]
    public void Unusual_tables_keep_every_row(string text, string expected) => Assert.Equal(expected, CsvFolder.Read(text));

    [Theory]
    [InlineData("", "it is empty")]
    [InlineData("Ann,1\nBob,2\n", "line 1 should name the columns")]
    [InlineData("name\nSmith, John\nDoe, Jane\n", "could be on line 1 (\"name\") or on line 2")]
    [InlineData("name,n\nAnn,1\nBob,2\n\ncity,pop,area\nRome,4,1\nOslo,5,2\nBern,7,2\nRiga,1,9\n", "keep one table")]
    [InlineData("name,n\nAnn,1\nBob,2\n\ncity,pop\nRome,4\nOslo,5\n", "\"pop\" on line 5 looks like a unit or a second header")]
    [InlineData("Sales, north\nname,n\nAnn,1\nBob,2\n", "\"n\" on line 2 looks like a unit or a second header")]
    [InlineData("name,weight\n,kg\nAnn,1\nBob,2\n", "\"kg\" on line 2 looks like a unit")]
    [InlineData("name,n\nAnn,1\nname,n\nBob,2\n", "line 3 repeats the column names")]
    [InlineData("name,n\nAnn,1\nBob,2,5\nCy,3\n", "line 3 (\"Bob, 2, 5\") has 3 fields, but the header on line 1 has 2")]
    [InlineData("name,n\n\"A\nB\",1\nBob\n", "line 4 (\"Bob\") has 1 field")]
    [InlineData("name,n\nAnn,1\n\"Bob,2\nCy,3\n", "a quote in field 1 of line 3 is never closed")]
    [InlineData("name,n\n\"Ann,1\nBob,2\n\"Cy\",3\n", "field 1 of line 2 goes on after its closing quote")]
    [InlineData("name,n\nAnn,1\nB\0b,2\nCynthia,3\n", "NUL character on line 3")]
    [InlineData("name,n\nAnn,1\nBob,2\nTotal,3\n", "row of totals (\"Total\" on line 4)")]
    [InlineData("name,n\nAnn,1\nBob,2\nTotal,3\n\nSource: ERP,\n", "row of totals (\"Total\" on line 4)")]
    [InlineData("name,n\nAnn,1\nBob,2\nTotal sales,3\n", "line 4 looks like a row of totals")]
    [InlineData("name;n\nAnn;-1,1\nBob;-2,2\n;-3,3\n", "line 4 looks like a row of totals")]
    [InlineData("name,n\nAnn,1\nBob,2\nCy,3\nDi,4\nИтого,10\n", "line 6 looks like a row of totals")]
    [InlineData("name,n\nAnn,1\nBob,2\n\nSource: ERP,\nPage one,\n", "\"Source: ERP\" on line 5 looks like a note")]
    public void Doubtful_layouts_are_refused(string text, string cause) => CsvFolder.AssertRefused(text, cause);
}
