using System.Collections.Concurrent;

namespace Ocs.Wire.Login;

/// <summary>Finds a session by the process id and secret that the warehouse gave its client.</summary>
internal sealed class CancelKeys
{
    private readonly ConcurrentDictionary<string, Action> _sessions = [];

    public void Add(ReadOnlySpan<byte> key, Action cancel)
    {
        if (!key.IsEmpty)
            _sessions[Convert.ToHexString(key)] = cancel;
    }

    public void Remove(ReadOnlySpan<byte> key) => _sessions.TryRemove(Convert.ToHexString(key), out _);

    public void Cancel(ReadOnlySpan<byte> key) => _sessions.GetValueOrDefault(Convert.ToHexString(key))?.Invoke();
}
