using Ocs.Cluster.Sessions;
using Ocs.Wire.Messages;
using Ocs.Wire.State;

namespace Ocs.Wire.Relay;

/// <summary>A message that the warehouse owes a reply.</summary>
/// <param name="Name">The statement or portal that it makes, runs or closes.</param>
/// <param name="Statement">The text of a Query or Parse.</param>
/// <param name="Source">The statement that a Bind names.</param>
/// <param name="Kind">What a Close is of.</param>
/// <param name="Capture">Set for a request of OCS's own, whose reply the client does not see.</param>
internal readonly record struct Request(
    byte Type, string Name = "", Statement Statement = default, string Source = "", byte Kind = 0, Capture? Capture = null);

/// <summary>What the warehouse replied to some requests of OCS's own.</summary>
/// <param name="showsErrors">For requests among the client's, where nobody waits to pass an error on.</param>
internal sealed class Capture(bool showsErrors = false)
{
    private uint[] _parameterTypes = [];

    public bool ShowsErrors { get; } = showsErrors;

    public byte[]? Error { get; private set; }

    public IReadOnlyList<string?>? FirstRow { get; private set; }

    /// <summary>Of a statement that returns rows.</summary>
    public Description? Description { get; private set; }

    public void ThrowIfFailed()
    {
        if (Error is not null)
            throw new StatementException(Error);
    }

    public void Add(byte type, ReadOnlySpan<byte> body)
    {
        switch (type)
        {
            case Backend.Error:
                Error ??= body.ToArray();
                break;
            case Backend.DataRow:
                FirstRow ??= Backend.ReadTextRow(new FieldReader(body));
                break;
            case Backend.ParameterDescription:
                _parameterTypes = new FieldReader(body).Oids();
                break;
            case Backend.RowDescription:
                Description = new Description(_parameterTypes, Backend.ReadRowDescription(new FieldReader(body)));
                break;
        }
    }
}
