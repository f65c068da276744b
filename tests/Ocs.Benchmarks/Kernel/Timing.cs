using System.Diagnostics;

namespace Ocs.Benchmarks.Kernel;

internal static class Timing
{
    public static double Milliseconds(Action action)
    {
        var start = Stopwatch.GetTimestamp();
        action();
        return Stopwatch.GetElapsedTime(start).TotalMilliseconds;
    }

    /// <summary>Runs the actions in turn, so that a disturbance falls on all alike, and gives each one's median in milliseconds.</summary>
    public static double[] Medians(int rounds, params Action[] actions)
    {
        var times = Enumerable.Range(0, rounds).Select(_ => Array.ConvertAll(actions, Milliseconds)).ToList();
        return [.. actions.Select((_, action) => times.Select(round => round[action]).Order().ElementAt(rounds / 2))];
    }
}
