using Microsoft.Extensions.Logging;
using Ocs.Cluster.Network.Transport;

namespace Ocs.Cluster.Network.Joining;

/// <summary>Brings one incarnation into a cluster, and watches for a reason to take it out again.</summary>
internal sealed class Joiner(Incarnation life, ClusterPort port, Scout scout, TimeSpan minorityWait, TimeProvider time, ILogger logger)
{
    private static readonly TimeSpan EagerPause = TimeSpan.FromMilliseconds(200), Pause = TimeSpan.FromSeconds(1);

    /// <summary>Joining takes longer than this only if something is wrong.</summary>
    private static readonly TimeSpan UsualTime = TimeSpan.FromSeconds(20);

    /// <summary>Rounds without a sign of the cluster that this incarnation asked to join, before a new one may choose again.</summary>
    private const int MaxVainRounds = 15;

    private readonly long _born = time.GetTimestamp();
    private int _vainRounds;
    private bool _hasComplained;

    /// <summary>Runs until the incarnation should be replaced.</summary>
    public async Task RunAsync(CancellationToken cancel)
    {
        while (!life.Ended.IsCompleted)
        {
            scout.Remember(life.Peers.Company);
            if (Act(await scout.SurveyAsync(port, cancel)) is { } reason)
            {
                logger.Moving(reason);
                return;
            }
            var isEager = life.Greeting.Members.Count == 0 && time.GetElapsedTime(_born) < UsualTime;
            await Task.WhenAny(life.Ended, Task.Delay(isEager ? EagerPause : Pause, time, cancel));
            cancel.ThrowIfCancellationRequested();
        }

        // The members may have changed since the last round, which silent nodes make long.
        scout.Remember(life.Peers.Company);
        logger.Downed(await life.Ended);
    }

    /// <summary>Joins, founds or waits, or returns a reason to replace the incarnation.</summary>
    public string? Act(Survey survey)
    {
        var own = life.Greeting;
        foreach (var refusal in survey.Refusals.Where(scout.IsNews))
            logger.Refused(refusal);
        if (own.Members.Count > 0)
            return own.NameClash(own) ?? (JoinPolicy.Rival(own, survey.Nodes) is { } rival ? $"{rival.Name} at {rival.Address} is in a larger or older one" : null);

        var clash = survey.Nodes.Select(own.NameClash).FirstOrDefault(reason => reason is not null);
        life.Peers.SetRefused(clash is not null);
        if (clash is not null)
        {
            if (scout.IsNews(clash))
                logger.Refused(clash);
            return null;
        }

        var waited = time.GetElapsedTime(_born);
        var choice = JoinPolicy.Choose(own, survey.Nodes, survey.IsOutnumbered, waited > minorityWait);
        _vainRounds = choice is null && own.FoundedAt != 0 ? _vainRounds + 1 : 0;
        if (_vainRounds > MaxVainRounds)
            return "it was gone before it let this node in";
        if (choice is not null)
            life.Join(choice.Address, ReferenceEquals(choice, own) ? time.GetUtcNow().UtcTicks : choice.FoundedAt);

        if (!_hasComplained && choice is null && own.FoundedAt == 0 && survey.IsOutnumbered)
        {
            _hasComplained = true;
            logger.Outnumbered(minorityWait.TotalSeconds);
        }
        else if (!_hasComplained && choice is { Members.Count: > 0 } && waited > UsualTime)
        {
            _hasComplained = true;
            logger.SlowJoin(choice.Name, own.Address);
        }
        return null;
    }
}
