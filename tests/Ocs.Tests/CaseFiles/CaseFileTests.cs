using Ocs.Tests.Support;

namespace Ocs.Tests.CaseFiles;

/// <summary>Runs Cases/*.sql, whose format <see cref="Step"/> gives. A file named shop-* starts from that sample, and any other from nothing.</summary>
public sealed class CaseFileTests
{
    private static readonly string Folder = Path.Combine(AppContext.BaseDirectory, "Cases");

    public static TheoryData<string> Files => [.. Names("*")];

    public static TheoryData<string> ShopFiles => [.. Names("shop-*")];

    [Theory]
    [MemberData(nameof(Files))]
    public Task Every_case_is_right_and_cached_where_it_says_so(string file) => RunAsync(file, demandsHits: true);

    [Theory]
    [MemberData(nameof(ShopFiles))]
    public Task Every_case_is_right_when_memory_is_short(string file) => RunAsync(file, demandsHits: false, "memory=1MB");

    internal static IEnumerable<string> Names(string pattern) =>
        Directory.GetFiles(Folder, pattern + ".sql").Select(Path.GetFileNameWithoutExtension).Order(StringComparer.Ordinal);

    internal static async Task RunAsync(string file, bool demandsHits, params string[] settings)
    {
        await using var node = await TestNode.StartAsync(SampleOf(file), settings);
        await RunAsync(file, node, demandsHits);
    }

    internal static string SampleOf(string file) => file.StartsWith("shop-", StringComparison.Ordinal) ? "shop" : null;

    internal static async Task RunAsync(string file, TestNode node, bool demandsHits, TestNode warmOn = null)
    {
        var outcomes = await CaseRunner.RunAsync(node, await File.ReadAllTextAsync(Path.Combine(Folder, file + ".sql")), demandsHits, warmOn);

        var faults = outcomes.FindAll(outcome => outcome.Verdict != Verdict.Right && (demandsHits || outcome.Verdict != Verdict.NotWarmed));
        Assert.True(faults.Count == 0, $"{faults.Count} of {outcomes.Count} steps failed in {file}.sql:\n{string.Join('\n', faults)}");
        Assert.Contains(outcomes, outcome => outcome.Verdict == Verdict.Right);
    }
}
