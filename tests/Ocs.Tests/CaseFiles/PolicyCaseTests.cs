using Ocs.Lattice.Admission;

namespace Ocs.Tests.CaseFiles;

public sealed class PolicyCaseTests
{
    private static readonly string[] Others = [.. AdmissionPolicy.ByName.Keys.Except(["lbf"]).Order()];

    /// <summary>The default, lbf, runs every file in <see cref="CaseFileTests"/>.</summary>
    /// <remarks>A policy chooses among views, whatever the SQL that asked for them, so the others take turns.</remarks>
    public static IEnumerable<object[]> Runs => CaseFileTests.Names("shop-*").Select((file, i) => new object[] { Others[i % Others.Length], file });

    [Theory]
    [MemberData(nameof(Runs))]
    public Task The_admission_policy_changes_no_answer_and_loses_no_hit(string policy, string file) =>
        CaseFileTests.RunAsync(file, demandsHits: true, $"admission.policy={policy}");
}
