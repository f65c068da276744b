using Npgsql;
using Ocs.Tests.Support;

namespace Ocs.Tests;

public sealed class ArrayParameterTests
{
    [Fact]
    public async Task A_drivers_typed_binary_arrays_are_answered_from_a_view()
    {
        await using var node = await TestNode.StartAsync(null);
        await node.ChangeAsync("CREATE TABLE t AS SELECT nullif(i % 7, 0) AS n, ('v' || i % 3)::varchar AS v, i % 5 * 0.5 AS x FROM generate_series(1, 200) i");
        await node.Admin.RunAsync("OCS WARM SELECT n, v, x, count(*) FROM t GROUP BY 1, 2, 3");
        (string Test, object Array)[] cases =
        [
            ("n = ANY ($1)", new[] { 1, 2 }), ("n = ANY ($1)", new short[] { 3 }), ("n <> ALL ($1)", new[] { 1L << 40, 4 }), ("n <> ALL ($1)", Array.Empty<int>()),
            ("n <> ALL ($1)", new int?[] { 1, null }), ("v = ANY ($1)", new[] { "v1", "none" }), ("x = ANY ($1)", new[] { 1, 2 }), ("n = ANY ($1)", new[] { 2.0m, 2.5m }),
        ];

        foreach (var (test, array) in cases)
            Assert.Equal(await CountAsync(node.Server.Port, test, array), await CountAsync(node.Host.Port, test, array));
        Assert.Equal(cases.Length, await node.StatAsync("hits"));

        async Task<object> CountAsync(int port, string test, object array)
        {
            await using var connection = new NpgsqlConnection($"Host=127.0.0.1;Port={port};Username=postgres;Database={node.Database};Pooling=false");
            await connection.OpenAsync();
            await using var command = new NpgsqlCommand($"SELECT count(*) FROM t WHERE {test}", connection) { Parameters = { new() { Value = array } } };
            return await command.ExecuteScalarAsync();
        }
    }
}
