namespace Ocs.Cluster.Sharing.Loads;

/// <summary>
/// Whether a flight may go to the warehouse. It first asks its peers what they are loading, and two that ask each other
/// at once must not both hear "nothing". So one of the two gives way, by name, and asks again.
/// </summary>
internal sealed class LoadTurn
{
    private readonly Lock _lock = new();
    private IReadOnlyCollection<string>? _asking;
    private bool _gaveWay;
    private bool _isTaken;

    public void Ask(IReadOnlyCollection<string> peers)
    {
        lock (_lock)
            (_asking, _gaveWay) = (peers, false);
    }

    /// <summary>It waits for a peer's load, and holds nobody up.</summary>
    public void StandAside()
    {
        lock (_lock)
            _asking = null;
    }

    /// <summary>Whether a peer that asks must wait to hear what this flight loads.</summary>
    public bool Precedes(string self, string peer)
    {
        lock (_lock)
        {
            if (_isTaken || _asking is null)
                return _isTaken;
            var givesWay = _asking.Contains(peer) && string.CompareOrdinal(peer, self) < 0;
            _gaveWay |= givesWay;
            return !givesWay;
        }
    }

    /// <summary>False if it gave way since it asked, unless it will wait no longer.</summary>
    public bool TryTake(bool isOverdue)
    {
        lock (_lock)
            return _isTaken = isOverdue || !_gaveWay;
    }
}
