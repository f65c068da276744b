using Akka.Actor;
using Ocs.Cluster.Admission;
using Ocs.Cluster.Freshness;
using Ocs.Lattice.Views;

namespace Ocs.Cluster.Disk;

/// <summary>Brings a saved view back into memory, whatever that evicts: those have copies too. The reply says whether it is there.</summary>
internal sealed record RecallView(SavedView View);

/// <summary>Deletes the files of a star, or of all, or with neither just the outdated ones. The reply, true, comes once they are gone.</summary>
internal sealed record DropFiles(Term? Star = null, bool IsEverything = false);

/// <summary>Deletes the file of a view that no delta could mend, so that it does not come back to fail again.</summary>
internal sealed record DropFile(ViewKey View);

/// <summary>Does the disk tier's work, one file at a time and off the queries' threads.</summary>
internal sealed class DiskActor : ReceiveActor
{
    private static readonly TimeSpan ReplyTimeout = TimeSpan.FromMinutes(1);

    private readonly NodeContext _node;
    private readonly DiskTier _disk;
    private readonly IActorRef _admission;
    private Queue<SavedView> _restored = [];

    public DiskActor(NodeContext node, DiskTier disk, IActorRef admission)
    {
        (_node, _disk, _admission) = (node, disk, admission);
        Receive<Opened>(_ =>
        {
            _restored = new(disk.Views.OrderByDescending(saved => saved.LoadMs / saved.Bytes));
            Context.System.EventStream.Subscribe(Self, typeof(Polled));
            Self.Tell(new Polled());
        });
        ReceiveAsync<Polled>(_ => WorkAsync());
        ReceiveAsync<RecallView>(async recall => Sender.Tell(await RecallAsync(recall.View)));
        Receive<DropFile>(drop => disk.Drop(saved => saved.Key == drop.View && !node.Bound().Accepts(saved.Lineage)));
        Receive<DropFiles>(drop =>
        {
            disk.DropOutdated();
            disk.Drop(saved => drop.IsEverything || saved.Key.Star.Equals(drop.Star));
            Sender.Tell(true);
        });
    }

    /// <summary>After a restart, views come back unasked while there is room, so that peers can find them.</summary>
    private async Task WorkAsync()
    {
        _disk.DropOutdated();
        if (_restored.TryDequeue(out var saved))
        {
            var used = await _admission.Ask<MemoryUse>(new GetMemory(), ReplyTimeout);
            if (used.ViewBytes + used.DimensionBytes + used.ReservedBytes + saved.Bytes <= _node.Settings.PoolBytes)
                await RecallAsync(saved);
        }
        else if (!_disk.SaveNext())
        {
            return;
        }
        Self.Tell(new Polled());
    }

    private async Task<bool> RecallAsync(SavedView saved)
    {
        if (_disk.IsInMemory(saved))
            return true;
        if (await _admission.Ask<object>(new ReserveRoom(saved.Bytes), ReplyTimeout) is not Reservation reservation)
            return false;
        try
        {
            var isKept = _disk.Read(saved) is { } view && await _admission.Ask<bool>(new KeepView(reservation, view), ReplyTimeout);
            _node.Counters.Add(Counter.DiskReads, isKept ? 1 : 0);
            return isKept;
        }
        finally
        {
            _admission.Tell(new Release(reservation));
        }
    }

    /// <summary>The index has been read, and is this actor's from now on.</summary>
    internal sealed record Opened;
}
