using Ocs.Cluster.Coordination;
using Ocs.Cluster.Network;

namespace Ocs.Cluster.Sharing.Directories;

/// <summary>How a node's views have changed since its last report. The reply is a <see cref="Filed"/>.</summary>
/// <param name="Number">Counts up from one, which lists every view.</param>
internal sealed record ReportViews(long Number, SentListing[] Added, long[] Removed, MeasuredLink[] Links) : IDirectoryRequest;

internal sealed record MeasuredLink(string To, double RoundTripMs, double MsPerByte) : IPeerMessage;

/// <param name="IsInOrder">False if the directory missed a report, and needs the node to start again.</param>
internal sealed record Filed(bool IsInOrder) : IPeerMessage;

/// <summary>The reply is a <see cref="Planned"/>.</summary>
/// <param name="Usable">The peers that answer the asker.</param>
internal sealed record PlanQuery(SentQuestion Question, string[] Usable) : IDirectoryRequest;

/// <param name="Options">The cheapest first; null while some node has yet to report.</param>
internal sealed record Planned(SentPlan[]? Options) : IPeerMessage;

/// <summary>Asks which views must go for each of some newcomers. The reply is a <see cref="Verdicts"/>.</summary>
/// <param name="Frequencies">For each of <paramref name="Views"/>. They change with every query, so they are sent only now.</param>
internal sealed record Admit(SentNewcomer[] Newcomers, long[] Views, double[] Frequencies) : IDirectoryRequest;

internal sealed record SentNewcomer(long Bytes, long LackingBytes, double Penalty) : IPeerMessage;

/// <param name="Victims">Null for a newcomer that is refused.</param>
internal sealed record Verdict(long[]? Victims) : IPeerMessage;

/// <param name="ByNewcomer">Null if the node has yet to report.</param>
internal sealed record Verdicts(Verdict[]? ByNewcomer) : IPeerMessage;
