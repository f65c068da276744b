using Microsoft.Extensions.Logging;

namespace Ocs.Cluster.Coordination;

internal static partial class Log
{
    [LoggerMessage(300, LogLevel.Information, "The coordinator is {Node}")]
    public static partial void CoordinatorIs(this ILogger logger, string node);

    [LoggerMessage(301, LogLevel.Information, "No coordinator answers, so this node plans for itself")]
    public static partial void NoCoordinator(this ILogger logger);

    [LoggerMessage(302, LogLevel.Information, "Control is {Mode}, {Why}")]
    public static partial void ModeIs(this ILogger logger, string mode, string why);

    [LoggerMessage(303, LogLevel.Warning, "The journal cannot be used, so the mode cannot be changed and may not outlive a restart: {Reason}")]
    public static partial void JournalFailed(this ILogger logger, string reason);

    [LoggerMessage(304, LogLevel.Information, "The journal works again")]
    public static partial void JournalBack(this ILogger logger);

    [LoggerMessage(305, LogLevel.Warning,
        "There is no --journal, so each node keeps its own copy of the mode and the topology, this one in {Path}. They are lost if every node loses its data folder")]
    public static partial void NoSharedJournal(this ILogger logger, Journals.JournalAddress path);

    [LoggerMessage(306, LogLevel.Information, "The saved mode, {Saved}, wins over this node's setting, {Given}. OCS MODE changes it")]
    public static partial void SavedModeWins(this ILogger logger, string saved, string given);

    [LoggerMessage(307, LogLevel.Warning, "This node's links, alpha or hop-limit differ from the cluster's, which it follows. They apply if it becomes the coordinator")]
    public static partial void RulesDiffer(this ILogger logger);

    [LoggerMessage(308, LogLevel.Warning, "No link in ocs.cluster.links names {Node}, so this node shares no views")]
    public static partial void NotLinked(this ILogger logger, string node);
}
