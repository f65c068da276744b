using System.Net;
using System.Text.Json;
using Apache.Arrow;
using Apache.Arrow.Ipc;
using Ocs.Tests.Support;

namespace Ocs.Tests.Web;

public sealed class QueryApiTests : WebTest
{
    private const string Values = """
        SELECT 9007199254740993 AS "=big", -12345678901234567890.123456789 AS exact, 'NaN'::numeric AS nan, 0.1::float8 AS real, true AS yes, NULL::int AS none,
               '' AS empty, '=1+1' AS formula, 'a,"b"' AS quoted, DATE '2024-02-29' AS day, TIMESTAMPTZ '2024-02-29 12:00:00.000001+05:45' AS at, 'small'::size AS size
        """;

    [Fact]
    public async Task A_query_with_parameters_is_a_hit_with_the_warehouses_rows()
    {
        await StartWarmAsync();
        const string sql = "SELECT kind, avg(amount) FROM orders WHERE region_id > $1 AND kind = ANY ($2) GROUP BY 1 ORDER BY 1";

        var response = await SendAsync("/v1/query", new { sql, parameters = new object[] { 3, new List<string> { "kind 1", "kind 2", "\"\\", null } } });

        var (answer, expected) = (await JsonAsync(response), await Node.Warehouse.RunAsync(sql.Replace("$1", "3").Replace("$2", "'{kind 1,kind 2}'")));
        Assert.Equal(expected.TextRows, answer.GetProperty("rows").EnumerateArray().Select(row => new[] { row[0].GetString(), row[1].GetRawText() }));
        Assert.Equal((TestNode.Name, TestNode.Name), (answer.GetProperty("source").GetString(), response.Headers.GetValues("OCS-Source").Single()));
        Assert.Equal(JsonValueKind.Number, answer.GetProperty("age_seconds").ValueKind);
    }

    [Fact]
    public async Task Each_format_keeps_every_digit_and_text_stays_text()
    {
        await StartColdAsync();

        var json = await JsonAsync(await SendAsync("/v1/query", new { sql = Values }));
        Assert.StartsWith("[9007199254740993,-12345678901234567890.123456789,\"NaN\",0.1,true,null,\"\",", json.GetProperty("rows")[0].GetRawText());
        Assert.Equal(("warehouse", "other"), (json.GetProperty("source").GetString(), json.GetProperty("columns")[11].GetProperty("type").GetString()));

        Assert.Equal(
            "'=big,exact,nan,real,yes,none,empty,formula,quoted,day,at,size\r\n"
            + "9007199254740993,-12345678901234567890.123456789,NaN,0.1,t,,\"\",'=1+1,\"a,\"\"b\"\"\",2024-02-29,2024-02-29 06:15:00.000001+00,small\r\n",
            await (await SendAsync("/v1/query", new { sql = Values }, headers: "Accept: text/csv")).Content.ReadAsStringAsync());

        using var reader = new ArrowStreamReader(await (await SendAsync("/v1/query?format=arrow", new { sql = $"SET timezone = 'Asia/Kathmandu'; {Values}" })).Content.ReadAsStreamAsync());
        var batch = await reader.ReadNextRecordBatchAsync();
        Assert.Equal(
            (9007199254740993, "-12345678901234567890.123456789", "NaN", true, new DateOnly(2024, 2, 29), new DateTimeOffset(2024, 2, 29, 6, 15, 0, 0, 1, TimeSpan.Zero)),
            (((Int64Array)batch.Column(0)).GetValue(0), $"{((Decimal128Array)batch.Column(1)).GetSqlDecimal(0)}", ((StringArray)batch.Column(2)).GetString(0),
                batch.Column(5).IsNull(0), ((Date32Array)batch.Column(9)).GetDateOnly(0), ((TimestampArray)batch.Column(10)).GetTimestamp(0)));
    }

    [Fact]
    public async Task A_caller_has_the_access_of_their_own_login_even_to_a_cached_view()
    {
        await StartWarmAsync();
        var user = await CreateRoleAsync("analyst", "LOGIN PASSWORD 'sé:cret' IN ROLE by_scram");

        foreach (var (login, status) in new[] { (null, 401), ($"{user}:", 401), ($"{user}:wrong", 401), ("nobody:", 401), ($"{user}:sé:cret", 403) })
            Assert.Equal(status, (int)(await SendAsync("/v1/query", new { sql = ByKind }, login)).StatusCode);
        await Node.ChangeAsync($"GRANT SELECT ON orders TO {user}");

        await Wait.UntilAsync(async () => (await SendAsync("/v1/query", new { sql = ByKind }, $"{user}:sé:cret")).Headers.Any(header => header.Value.Contains(TestNode.Name)));
    }

    [Fact]
    public async Task Bad_requests_get_problem_details_that_name_the_cause()
    {
        await StartColdAsync();
        (string Path, object Body, int Status, string Cause)[] cases =
        [
            ("/v1/query", new { sql = "SELECT nothing FROM orders" }, 400, "\"nothing\" does not exist"),
            ("/v1/query", new { sql = "SELECT $1::int" }, 400, "supplies 0 parameters"),
            ("/v1/query", new { sql = 1 }, 400, "sql must be a string"),
            ("/v1/query", new { query = "SELECT 1" }, 400, "unknown member \"query\""),
            ("/v1/query", new { sql = "SELECT 1", parameters = "x" }, 400, "must be an array"),
            ("/v1/query", new StringContent("{", null, "application/json"), 400, "not a JSON object"),
            ("/v1/query", new StringContent("""{"sql": "SELECT 1"}"""), 415, "application/json"),
            ("/v1/query?format=xml", new { sql = "SELECT 1" }, 400, "json, csv or arrow"),
            ("/v1/query", new { sql = "COPY orders TO STDOUT" }, 400, "COPY"),
            ("/v1/query", new { sql = "SELECT repeat('x', 1000000), generate_series(1, 1000000)" }, 422, "over 64 MB"),
            ("/v1/mode", new { mode = "anarchy" }, 400, "semi-centralized"),
        ];
        foreach (var (path, body, status, cause) in cases)
        {
            var response = await SendAsync(path, body);
            Assert.Equal((cause, status, "application/problem+json"), (cause, (int)response.StatusCode, response.Content.Headers.ContentType?.MediaType));
            Assert.Contains(cause, (await JsonAsync(response)).GetProperty("detail").GetString());
        }
    }

    [Theory]
    [InlineData("Origin: http://elsewhere.invalid", HttpStatusCode.Forbidden)]
    [InlineData("Sec-Fetch-Site: same-site", HttpStatusCode.Forbidden)]
    [InlineData("Host: rebound.invalid", HttpStatusCode.Unauthorized)]
    [InlineData("X-Forwarded-For: 192.0.2.1", HttpStatusCode.Unauthorized)]
    public async Task Another_site_cannot_use_the_trust_that_loopback_has(string header, HttpStatusCode status)
    {
        await StartColdAsync();

        foreach (var (path, body) in new (string, object)[] { ("/v1/query", new { sql = "SELECT 1" }), ("/v1/mode", new { mode = "autonomous" }), ("/v1/status", null) })
            Assert.Equal((true, status), ((await SendAsync(path, body)).IsSuccessStatusCode, (await SendAsync(path, body, headers: header)).StatusCode));
    }

    [Fact]
    public async Task From_elsewhere_the_dashboard_needs_an_admins_password()
    {
        await StartColdAsync();
        var (admin, other) = (await CreateRoleAsync("admin", "LOGIN SUPERUSER PASSWORD 'a' IN ROLE by_scram"), await CreateRoleAsync("other", "LOGIN PASSWORD 'b' IN ROLE by_scram"));

        foreach (var path in new[] { "/", "/v1/status" })
        {
            foreach (var (login, status) in new[] { (null, 401), ($"{other}:b", 401), ($"{admin}:b", 401), ($"{admin}:a", 200) })
                Assert.Equal(status, (int)(await SendAsync(path, null, login, "Host: ocs.invalid")).StatusCode);
        }
    }
}
