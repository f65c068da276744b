using Ocs.Lattice.Admission;

namespace Ocs.Tests.CaseFiles;

public sealed class PolicyCaseTests
{
    /// <summary>The default, lbf, runs every file in <see cref="CaseFileTests"/>.</summary>
    public static IEnumerable<object[]> Runs =>
        from policy in AdmissionPolicy.ByName.Keys
        where policy != "lbf"
        from file in CaseFileTests.Names("shop-*")
        select new object[] { policy, file };

    [Theory]
    [MemberData(nameof(Runs))]
    public Task The_admission_policy_changes_no_answer_and_loses_no_hit(string policy, string file) =>
        CaseFileTests.RunAsync(file, demandsHits: true, $"admission.policy={policy}");
}
