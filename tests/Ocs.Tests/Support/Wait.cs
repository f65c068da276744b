using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace Ocs.Tests.Support;

internal static class Wait
{
    /// <summary>Only a test that is failing anyway waits this long.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(60);

    public static async Task UntilAsync(Func<Task<bool>> condition, [CallerArgumentExpression(nameof(condition))] string text = null)
    {
        for (var clock = Stopwatch.StartNew(); !await condition(); await Task.Delay(10))
            Assert.True(clock.Elapsed < Patience, $"This never came true: {text}");
    }
}
