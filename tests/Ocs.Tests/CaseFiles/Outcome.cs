namespace Ocs.Tests.CaseFiles;

internal enum Verdict
{
    Right,
    Wrong,

    /// <summary>The right answer, after waiting for a fact table.</summary>
    Missed,

    /// <summary>OCS WARM declined the statement.</summary>
    NotWarmed,
    SetUpFailed,
}

internal sealed record Outcome(Step Step, Verdict Verdict, string Detail = "")
{
    public override string ToString() => $"{Verdict} at line {Step.Line}, {Step.Kind} {Step.Name}: {Detail}";
}
