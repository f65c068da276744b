using System.Globalization;

namespace Ocs.Tests.Generator.Writing;

/// <summary>
/// A small untidy star: NULL and dangling keys, a snowflake, a dimension in two roles and a composite key. Its types, collations,
/// constraints and rows are drawn. The table goals is beside the star.
/// </summary>
internal sealed class Schema
{
    public static readonly string[] Words = ["a", "b", "B", "A", "é", "", "a b", "ab", "Z", "ß", "10", "9", "_x", "😀"];

    private readonly DateTime _start;
    private readonly Table _facts;
    private readonly Table[] _small;
    private readonly int _copies;
    private readonly bool _isPartitioned;
    private int _lastId = 900_000;

    public Schema(Dice dice)
    {
        // These spans hold a new year, a leap day, and changes of the clock, one of them at midnight in São Paulo.
        _start = dice.Pick(new DateTime(2024, 1, 1), new(2023, 12, 10), new(2024, 2, 20), new(2018, 9, 20));
        (IsExtreme, HasInfinities, _isPartitioned, _copies) = (dice.Chance(30), dice.Chance(12), dice.Chance(15), dice.Chance(8) ? 40 : 0);
        var (hasForeignKey, portKey) = (dice.Chance(50), dice.Pick(" PRIMARY KEY", " UNIQUE", "", ""));
        var (code, scale) = (dice.Pick("text", "char(2)", "varchar(3)"), dice.Pick(2, 0, 4, 9));
        var repeatsPorts = portKey == "" && dice.Chance(8);

        _small =
        [
            Dimension("lands", 4, 85, i => Quote($"{"xyzu"[i]}"), $"code {code} PRIMARY KEY", new Field("zone", $"text{Collation()}", Word)),
            Dimension("shops", 9, 85, i => $"{i + 1}", $"id {Integer()} PRIMARY KEY", new("town", $"varchar(9){Collation()}", Word), new("size", "smallint", d => $"{d.Next(4)}"),
                new("land", code, d => Quote(d.Pick("x", "y", "z", "?"))), new("opened", "date", Day)),
            Dimension("items", 7, hasForeignKey ? 0 : 85, i => $"{i}", $"id {Integer()} PRIMARY KEY", new("grade", "grade", d => Quote(d.Pick("low", "mid", "high"))),
                new("price", dice.Pick("numeric(5,2)", "numeric(9,4)", "numeric(3)"), d => Decimal(d.Next(9) * 75, 2))),
            Dimension("ports", 5, 85, i => Quote($"p{(repeatsPorts ? i / 2 : i)}"), $"name text{portKey}", new Field("coast", "boolean", Truth)),
            Dimension("deals", 18, 70, i => $"{i / 3 + 1}, {i % 3}", $"shop int, item int{dice.Pick("", ", PRIMARY KEY (shop, item)")}", new Field("label", "text", d => $"'d{d.Next(3)}'")),
            Dimension("goals", 6, 80, i => $"{i}", "id int PRIMARY KEY", new("n", "int", d => $"{d.Next(6)}"), new("word", "text", Word), new("amount", "numeric(8,2)", d => Decimal(d.Next(9000), 2))),
        ];

        var qty = Integer();
        _facts = new Table("facts", "id int",
        [
            new("shop", Integer(), d => $"{d.Next(11)}"),
            new("item", hasForeignKey ? "int NOT NULL REFERENCES items" : "int", d => $"{d.Next(hasForeignKey ? 7 : 9)}"),
            new("source", "text", d => $"'p{d.Next(6)}'"),
            new("target", "varchar", d => $"'p{d.Next(4)}'"),
            new("tag", $"{dice.Pick("text", "varchar(5)")}{Collation()}", Word),
            new("flag", "boolean", Truth),
            new("pad", "char(3)", d => d.Pick("'p'", "'pq'", "' p'", "'p '", "''")),
            new("day", "date", d => HasInfinities && d.Chance(10) ? d.Pick("'infinity'", "'-infinity'") : IsExtreme && d.Chance(8) ? d.Pick("'0044-03-15 BC'", "'12024-02-29'", "'1969-12-31'") : Day(d)),
            new("stamp", dice.Pick("timestamptz", "timestamptz", "timestamp", "timestamptz(0)"), Stamp),
            new("qty", qty, d => IsExtreme && d.Chance(10) ? d.Pick<string>(qty == "smallint" ? ["32767", "-32768"] : ["2147483647", "-2147483648"]) : $"{d.Next(12) - d.Next(3)}"),
            new("cost", $"numeric({scale + dice.Pick(6, 15, 24)},{scale})", d => HasInfinities && d.Chance(3) ? "'NaN'" : Decimal(d.Next(9000) - 1000 * d.Next(3), d.Pick(2, 0, 5))),
            new("loose", "numeric", d => IsExtreme && d.Chance(4) ? d.Pick("1e20", "-0.000000000001", "123456789012345678.9") : HasInfinities && d.Chance(3) ? "'Infinity'" : Decimal(d.Next(900), d.Next(4))),
            new("big", "bigint", d => IsExtreme && d.Chance(50) ? d.Pick("9223372036854775807", "-9223372036854775808", "9007199254740993") : $"{d.Next(50) * 1_000_000_007L}"),

            // Eighths, and a power of two, so that no order of adding them cancels to another result.
            new("weight", dice.Pick("float8", "float8", "real"), d => HasInfinities && d.Chance(6) ? d.Pick("'NaN'", "'Infinity'", "'-Infinity'")
                : IsExtreme && d.Chance(4) ? "2 ^ 100" : Decimal((d.Next(60) - d.Next(9)) * 125, 3)),
            new("ok", "boolean", d => d.Chance(15) ? "false" : "true"),
            new("one", "int NOT NULL", d => $"{d.Next(100)}"),
            new("two", "int NOT NULL", d => $"{d.Next(50) - d.Next(9)}"),
        ]);
        var blocks = dice.Fork().Some(8, dice.Pick(75, 75, 75, 75, 75, 75, 15), block => block.Some(8, 80, _facts.Row));
        _facts.Rows.AddRange(blocks.SelectMany(rows => rows).Select((row, i) => ($"{i + 1}", row)));

        string Integer() => dice.Pick("int", "smallint", "bigint");

        string Collation() => dice.Pick("", " COLLATE \"C\"", " COLLATE \"en-x-icu\"", " COLLATE \"sv-x-icu\"");

        // With no chance, every row is there whatever is silenced, as a foreign key needs.
        Table Dimension(string name, int rows, int percent, Func<int, string> key, string keyFields, params Field[] fields)
        {
            var (table, own) = (new Table(name, keyFields, fields), dice.Fork());
            for (var i = 0; i < rows; i++)
            {
                if (own.Fork() is var row && (percent == 0 || row.Chance(percent)))
                    table.Rows.Add((key(i), table.Row(row)));
            }
            return table;
        }
    }

    /// <summary>Integers reach the ends of their types.</summary>
    public bool IsExtreme { get; }

    /// <summary>Dates, times and numbers may be infinite or NaN.</summary>
    public bool HasInfinities { get; }

    public IEnumerable<string> Tables => _small.Append(_facts).Select(table => table.Name);

    public string Script => string.Join('\n', _small.Select(table => table.Create + ";")
        .Prepend("CREATE TYPE grade AS ENUM ('low', 'mid', 'high');")
        .Append(_facts.Create + (_isPartitioned ? """
             PARTITION BY RANGE (id);
            CREATE TABLE early PARTITION OF facts FOR VALUES FROM (0) TO (20); CREATE TABLE late PARTITION OF facts DEFAULT;
            """ : ";"))
        .Concat(_small.Append(_facts).Where(table => table.Rows.Count > 0).Select(table => table.Insert(table.Rows)))
        .Concat(_copies == 0 ? [] : [$"""
            INSERT INTO facts SELECT id + 100 * n, (shop + n) % 11, item, source, target, tag, flag, pad, day + n, stamp + n * INTERVAL '7 hours',
              qty, cost, loose, big, weight, ok, one + n, two FROM facts, generate_series(1, {_copies}) n;
            """])
        .Append($"ANALYZE {string.Join(", ", Tables)};"));

    public static string Quote(string text) => $"'{text}'";

    /// <summary>A day so many after the first of the data.</summary>
    public string Date(int days, string format = "yyyy-MM-dd") => _start.AddDays(days).ToString(format, CultureInfo.InvariantCulture);

    /// <summary>A statement that changes some rows.</summary>
    public string Change(Dice dice)
    {
        var some = dice.Pick($"id % 9 = {dice.Next(9)}", $"id % 30 = {dice.Next(30)}", $"shop = {dice.Next(11)}", "flag AND cost IS NULL");
        return dice.Weighted(
            (50, d => _facts.Insert([.. d.Some(5, 60, _facts.Row).Prepend(_facts.Row(d.Fork())).Select(row => ($"{++_lastId}", row))])),
            (15, _ => $"DELETE FROM facts WHERE {some};"),
            (23, d => $"UPDATE facts SET {Assignment(d, _facts)} WHERE {some};"),
            (12, d => d.Pick(_small) is var table ? $"UPDATE {table.Name} SET {Assignment(d, table)} WHERE ascii(md5(({table.Keys})::text)) % 3 = {d.Next(3)};" : null));

        static string Assignment(Dice dice, Table table) => dice.Pick(table.Fields) is var field ? $"{field.Name} = {field.Draw(dice.Fork())}" : null;
    }

    private static string Word(Dice dice) => Quote(Words[dice.Next(dice.Pick(4, Words.Length))]);

    private static string Truth(Dice dice) => dice.Pick("true", "false");

    private static string Decimal(int digits, int scale) => (digits / (decimal)Math.Pow(10, scale)).ToString($"F{scale}", CultureInfo.InvariantCulture);

    private string Day(Dice dice) => Quote(Date(dice.Next(dice.Pick(9, 120))));

    private string Stamp(Dice dice) => HasInfinities && dice.Chance(8) ? dice.Pick("'infinity'", "'-infinity'")
        : IsExtreme && dice.Chance(6) ? dice.Pick("'1850-01-01 00:00+00'", "'2999-12-31 23:59:59.999999+00'", "'1999-12-31 23:59:59.5+00'")
        : Quote($"{Date(dice.Pick(dice.Next(120), dice.Next(9), 19, 45, 46))} {dice.Pick("00:00", "23:59:59.999999", $"{dice.Next(24):00}:30", $"0{dice.Next(9)}:00")}+00");

    private sealed record Field(string Name, string Type, Func<Dice, string> Value)
    {
        public string Draw(Dice dice) => Type.Contains("NOT NULL") || dice.Chance(86) ? Value(dice) : "NULL";
    }

    private sealed record Table(string Name, string KeyFields, Field[] Fields)
    {
        public List<(string Key, string[] Values)> Rows { get; } = [];

        public string Keys => Name == "deals" ? "shop, item" : KeyFields.Split(' ')[0];

        public string Create => $"CREATE TABLE {Name} ({KeyFields}, {string.Join(", ", Fields.Select(column => $"{column.Name} {column.Type}"))})";

        public string[] Row(Dice dice) => [.. Fields.Select(field => field.Draw(dice.Fork()))];

        /// <summary>It leaves out the columns that are NULL in every row, which in a shrunk case are most.</summary>
        public string Insert(List<(string Key, string[] Values)> rows)
        {
            var used = Enumerable.Range(0, Fields.Length).Where(i => rows.Exists(row => row.Values[i] != "NULL")).ToList();
            return $"INSERT INTO {Name} ({string.Join(", ", used.Select(i => Fields[i].Name).Prepend(Keys))}) VALUES "
                + $"{string.Join(", ", rows.Select(row => $"({string.Join(", ", used.Select(i => row.Values[i]).Prepend(row.Key))})"))};";
        }
    }
}
