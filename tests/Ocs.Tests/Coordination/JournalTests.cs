using Microsoft.Data.Sqlite;
using Ocs.Cluster.Coordination;
using Ocs.Lattice.Routing;
using Ocs.Testing;
using Ocs.Tests.Support;

namespace Ocs.Tests.Coordination;

public sealed class JournalTests : IDisposable
{
    private const string Rules = "ocs.cluster { links = [{ from = north, to = south, round-trip = 20ms, bandwidth = 1000B }], alpha = 0.25, hop-limit = 2 }";

    private static readonly ClusterRules Expected = new(new Topology([new Link("north", "south", new GivenCost(20, 1))]), 0.25, 2);

    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("ocs-journal-");

    private string JournalFile => Path.Combine(_folder.FullName, "journal.sqlite");

    public void Dispose() => _folder.Delete(recursive: true);

    [Theory]
    [InlineData("postgres")]
    [InlineData("shared file")]
    [InlineData("own files")]
    public async Task After_the_whole_cluster_dies_any_node_recovers_the_mode_and_the_rules_whatever_its_flags(string kind)
    {
        var journal = kind switch { "postgres" => Postgres.Shared.Url(Postgres.Shared.CreateDatabase()), "shared file" => JournalFile, _ => "" };
        await using (var cluster = new TestCluster(null, Rules))
        {
            await cluster.AddAsync("north", SettingsOf("north"));
            await (await cluster.AddAsync("south", SettingsOf("south"))).Admin.RunAsync("OCS MODE autonomous");
        }

        await using var again = new TestCluster(null);
        var south = await again.AddAsync("south", [.. SettingsOf("south"), "mode=centralized"]);
        await again.CoordinatedAsync();

        Assert.Equal(("autonomous", Expected), (await ModeAsync(south), south.Cache.Control.State.Rules));

        string[] SettingsOf(string name) => [$"journal={journal}", $"data-dir={Path.Combine(_folder.FullName, name)}"];
    }

    [Theory]
    [InlineData("journal-v1.sqlite")]
    [InlineData("journal-v1.sql")]
    public async Task A_journal_of_each_version_opens_whole_and_takes_new_entries(string sample)
    {
        var journal = Restore(sample);
        await using (var node = await TestNode.StartAsync(sample: null, $"journal={journal}"))
        {
            Assert.Equal(("semi-centralized", Expected), (await ModeAsync(node), node.Cache.Control.State.Rules));
            await node.Admin.RunAsync("OCS MODE autonomous");
        }

        await using var again = await TestNode.StartAsync(sample: null, $"journal={journal}");
        Assert.Equal(("autonomous", Expected), (await ModeAsync(again), again.Cache.Control.State.Rules));
    }

    [Fact]
    public async Task A_journal_from_a_later_release_is_refused_and_left_as_it_is()
    {
        await using (var connection = new SqliteConnection($"Data Source={Restore("journal-v1.sqlite")};Pooling=false"))
        {
            await connection.OpenAsync();
            await using var command = new SqliteCommand("""UPDATE ocs_journal SET message = CAST(replace(CAST(message AS text), 'version\":1', 'version\":2') AS blob)""", connection);
            await command.ExecuteNonQueryAsync();
        }
        var before = await File.ReadAllBytesAsync(JournalFile);
        await using var node = await TestNode.StartAsync(sample: null, $"journal={JournalFile}");

        Assert.Contains("format version 2, and this release reads version 1", (await node.Admin.QueryAsync("OCS MODE autonomous")).ErrorMessage);
        Assert.Equal(before, await File.ReadAllBytesAsync(JournalFile));
    }

    [Fact]
    public async Task While_the_journal_is_down_only_a_switch_fails()
    {
        var database = Postgres.Shared.CreateDatabase();
        await using var cluster = await TestCluster.StartAsync(null, ["north", "south"], "", $"journal={Postgres.Shared.Url(database)}");
        var south = cluster["south"];
        await south.Admin.RunAsync("OCS MODE semi-centralized");

        Postgres.Shared.Execute("postgres", $"ALTER DATABASE {database} ALLOW_CONNECTIONS false");
        Assert.Matches("the mode stays as it was.*not currently accepting connections", (await south.Admin.QueryAsync("OCS MODE autonomous")).ErrorMessage);
        await cluster.StopAsync("north");
        Assert.Equal(("south", "semi-centralized"), (await cluster.CoordinatedAsync(), await ModeAsync(south)));

        Postgres.Shared.Execute("postgres", $"ALTER DATABASE {database} ALLOW_CONNECTIONS true");
        await south.Admin.RunAsync("OCS MODE autonomous");
        Assert.Equal("autonomous", await ModeAsync(south));
    }

    [Fact]
    public void Charters_that_drifted_apart_merge_alike_in_any_order_and_a_default_never_beats_a_decision()
    {
        var (then, none) = (DateTimeOffset.UnixEpoch.AddYears(50), new GivenRules(null, null, null));
        var seed = new Charter(ControlMode.Centralized, Charter.Unsaved, new ClusterRules(Topology.FullMesh, 0.1, 3), Charter.Unsaved);
        Charter[] copies =
        [
            seed.Enact(none, then.AddDays(9)),
            seed.Enact(new GivenRules(Expected.Topology, Expected.Alpha, Expected.HopLimit), then),
            seed.Enact(none, then).Choose(ControlMode.SemiCentralized, then.AddDays(1)),

            // This coordinator's clock is behind, but it knew of the choice that it replaces.
            seed.Enact(none, then).Choose(ControlMode.SemiCentralized, then.AddDays(1)).Choose(ControlMode.Autonomous, then),
        ];

        for (var seedOfOrder = 0; seedOfOrder < 50; seedOfOrder++)
        {
            new Random(seedOfOrder).Shuffle(copies);
            var merged = copies.Aggregate((one, other) => one.Merge(other));
            Assert.Equal((ControlMode.Autonomous, Expected), (merged.Chosen.Value, merged.Rules));
        }
    }

    private static async Task<string> ModeAsync(TestNode node) => (await node.Admin.RunAsync("OCS SHOW MODE")).TextRows.First()[1];

    /// <summary>Returns the value for --journal.</summary>
    private string Restore(string sample)
    {
        var path = Path.Combine(AppContext.BaseDirectory, "Coordination", sample);
        if (sample.EndsWith(".sqlite", StringComparison.Ordinal))
        {
            File.Copy(path, JournalFile);
            return JournalFile;
        }
        var database = Postgres.Shared.CreateDatabase();
        Postgres.Shared.Execute(database, File.ReadAllText(path));
        return Postgres.Shared.Url(database);
    }
}
