using Ocs.Wire.Messages;

namespace Ocs.Wire.Embedded;

/// <summary>A session's prepared statements.</summary>
internal sealed class Statements
{
    private const int MaxBytes = 64 << 20;
    private const int OverheadBytes = 1024;

    private readonly Dictionary<string, (PreparedCommand Statement, int Bytes)> _known = [];
    private int _bytes;

    public PreparedCommand this[string name] => _known.GetValueOrDefault(name).Statement
        ?? throw new StatementException(SqlStates.UnknownStatement, $"prepared statement \"{Names.Show(name)}\" does not exist");

    /// <param name="bytes">Its size as the client sent it.</param>
    public void Add(string name, PreparedCommand statement, int bytes)
    {
        bytes += OverheadBytes;
        if (_known.ContainsKey(name))
            throw StatementException.DuplicateStatement(name);
        if (name != "" && _bytes + bytes > MaxBytes)
            throw new StatementException(SqlStates.LimitExceeded, $"a session's prepared statements can take at most {MaxBytes >> 20} MB");
        _known[name] = (statement, bytes);
        _bytes += bytes;
    }

    public void Remove(string name) => _bytes -= _known.Remove(name, out var removed) ? removed.Bytes : 0;

    public void RemoveNamed()
    {
        foreach (var name in _known.Keys.Where(name => name != ""))
            Remove(name);
    }
}
