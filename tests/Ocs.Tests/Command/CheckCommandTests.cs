using Ocs.Tests.Support;

namespace Ocs.Tests.Command;

public sealed class CheckCommandTests : NodeTest
{
    [Fact]
    public async Task It_names_stars_and_each_problem_with_its_remedy_while_the_tables_are_locked()
    {
        await StartColdAsync();
        var account = await CreateRoleAsync("account");
        await Node.ChangeAsync($"""
            CREATE TABLE guarded (n int); ALTER TABLE guarded ENABLE ROW LEVEL SECURITY; CREATE TABLE visits (place int REFERENCES regions);
            GRANT SELECT ON ALL TABLES IN SCHEMA public TO {account}; CREATE TABLE hidden ()
            """);
        await Node.Warehouse.RunAsync("BEGIN; LOCK orders, regions");

        var (code, output) = await CheckAsync(Node.Server.Url(Node.Database, account));

        Assert.Equal(0, code);
        string[] parts =
        [
            "public.orders (3,000 rows) with public.regions", "public.visits (0 rows) with public.regions", "queries on public.guarded are relayed", "cannot read public.hidden",
            $"GRANT SELECT ON ALL TABLES IN SCHEMA public TO {account}",
        ];
        Assert.All(parts, part => Assert.Contains(part, output));
    }

    [Fact]
    public async Task A_warehouse_that_cannot_be_used_fails_it_and_the_password_is_not_shown()
    {
        await StartColdAsync();
        var account = await CreateRoleAsync("account", "LOGIN PASSWORD 'right' IN ROLE by_scram");
        (string Url, string Remedy)[] cases =
        [
            (Node.Server.Url(Node.Database, $"{account}:hunter2"), "PGPASSWORD"),
            (Node.Server.Url(Node.Database, $"{account}:right"), "GRANT SELECT"),
            (Node.Server.Url("absent"), "the database's name"),
        ];
        foreach (var (url, remedy) in cases)
        {
            var (code, output) = await CheckAsync(url);
            Assert.Equal((1, true, false), (code, output.Contains(remedy), output.Contains("hunter2")));
        }
    }

    private static async Task<(int Code, string Output)> CheckAsync(string url)
    {
        using var ocs = new OcsProcess(Path.GetTempPath(), ["check", "--warehouse", url]);
        var (code, output, errors) = await ocs.ExitAsync();
        return (code, output + errors);
    }
}
