using System.Text;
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
/// <param name="Piece">Set for a Query that is one step of the client's.</param>
/// <param name="Recording">Set for a Query, or a Bind whose portal, is to have its result copied.</param>
internal readonly record struct Request(
    byte Type, string Name = "", Statement Statement = default, string Source = "", byte Kind = 0, Capture? Capture = null, Piece? Piece = null,
    Recording? Recording = null);

/// <summary>A Query whose replies are only some of those to the client's. What would end that one's is kept back.</summary>
/// <param name="statements">How many it has. The tag of the last is kept back too, since a commit that fails takes its place.</param>
internal sealed class Piece(int statements, bool hidesNotices)
{
    private int _completed;

    /// <summary>Null unless all of it succeeded.</summary>
    public string? LastTag { get; private set; }

    public void Complete(ReadOnlySpan<byte> tag) => LastTag = ++_completed == statements ? Encoding.UTF8.GetString(tag) : LastTag;

    public void Fail() => LastTag = null;

    public bool Hides(byte type) => type is Backend.ReadyForQuery or Backend.ParameterStatus
        || (type == Backend.Notice && hidesNotices) || (type == Backend.CommandComplete && _completed == statements - 1);
}

/// <summary>What the warehouse replied to some requests of OCS's own.</summary>
/// <param name="showsErrors">For requests among the client's, where nobody waits to pass an error on.</param>
internal sealed class Capture(bool showsErrors = false)
{
    private uint[] _parameterTypes = [];

    public bool ShowsErrors { get; } = showsErrors;

    public byte[]? Error { get; private set; }

    /// <summary>The bodies of the DataRows.</summary>
    public List<byte[]> Rows => field ??= [];

    public IReadOnlyList<string?>? FirstRow =>
        Rows is [var first, ..] ? Array.ConvertAll(Backend.ReadRow(new FieldReader(first)), value => value is null ? null : Encoding.UTF8.GetString(value)) : null;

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
                Rows.Add(body.ToArray());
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
