using System.Collections.Concurrent;

namespace Ocs.Tests.Fuzzing;

/// <summary>Keeps asynchronous work on one thread, with the stack that Windows gives a thread. Linux gives eight times as much.</summary>
internal sealed class SmallStack : SynchronizationContext
{
    private const int Bytes = 1 << 20;

    private readonly BlockingCollection<Action> _work;

    private SmallStack(BlockingCollection<Action> work) => _work = work;

    public static Task RunAsync(Func<Task> start)
    {
        var done = new TaskCompletionSource<Task>(TaskCreationOptions.RunContinuationsAsynchronously);
        new Thread(() =>
        {
            var work = new BlockingCollection<Action>();
            SetSynchronizationContext(new SmallStack(work));
            var task = start();
            task.ContinueWith(_ => work.Add(() => { }), TaskScheduler.Default);
            while (!task.IsCompleted)
                work.Take()();
            done.SetResult(task);
        }, Bytes)
        { IsBackground = true }.Start();
        return done.Task.Unwrap();
    }

    public override void Post(SendOrPostCallback d, object state) => _work.Add(() => d(state));
}
