using System.Text;
using Ocs.Cluster.Sessions;
using Ocs.Sql.Catalog;
using Ocs.Sql.Results;
using Ocs.Testing.Protocol;

namespace Ocs.Wire.Tests.Fuzzing;

/// <summary>A cache that knows one query and runs no SQL, so that a damaged statement can harm only the session that sent it.</summary>
internal sealed class FixedCache : ICacheServer
{
    public const string Known = "SELECT n, 'row'::text AS label FROM (VALUES (1), (2), (3)) t(n)";

    private static readonly ResultColumn[] Columns = [new("n", SqlType.Int4), new("label", SqlType.Text)];

    private int _answered;
    private int _open;

    public int Answered => _answered;

    public int OpenSessions => _open;

    public ICacheSession OpenSession(string database, IClientLink link)
    {
        Interlocked.Increment(ref _open);
        return new Session(this, link);
    }

    private sealed record Text(bool IsCandidate, bool IsKnown) : IStatement
    {
        public bool IsCommand => false;
    }

    private sealed class Session(FixedCache cache, IClientLink link) : ICacheSession
    {
        public IStatement Recognize(ReadOnlySpan<byte> sql) => new Text(sql.StartsWith("SELECT n"u8), Ascii.Equals(sql.TrimEnd("; "u8), Known));

        public ValueTask<Description> DescribeAsync(IStatement statement, IReadOnlyList<uint> parameterTypes, CancellationToken cancel) =>
            new(((Text)statement).IsKnown && parameterTypes.All(type => type == SqlType.Int4.Oid) ? new Description(parameterTypes, Columns) : null);

        public async ValueTask<Answer> AnswerAsync(IStatement statement, Arguments arguments, CancellationToken cancel)
        {
            if (await link.AskAsync("SELECT 1") is null || !((Text)statement).IsKnown || arguments.Values.Any(value => value.Bytes is not (null or { Length: 4 })))
                return null;
            Interlocked.Increment(ref cache._answered);
            var isBinary = arguments.ResultFormats is [true, ..];
            var rows = Enumerable.Range(1, 3).Select(n => Message.Encode((short)2, Message.Sized(isBinary ? Message.Encode(n) : [(byte)('0' + n)]), 3, "row"u8.ToArray())).ToList();
            return new Answer(Columns, new EncodedRows([.. rows.SelectMany(row => row)], [.. rows.Select((row, at) => row.Length * (at + 1))]));
        }

        public ValueTask<Answer> FormatAsync(Answer binary, IReadOnlyList<bool> formats, CancellationToken cancel) => default;

        public void NoteRelayed(IStatement statement, TimeSpan took)
        {
        }

        public void Dispose() => Interlocked.Decrement(ref cache._open);
    }
}
