using System.Collections.Concurrent;
using System.Text;
using Ocs.Cluster.Sessions;
using Ocs.Sql.Catalog;
using Ocs.Sql.Results;
using Ocs.Testing.Protocol;

namespace Ocs.Wire.Tests.Support;

/// <summary>
/// A cache that gets its answers from PostgreSQL on a connection of its own. A statement is a candidate if it starts with one of
/// the comments below, which also says what the cache does with it, and a command if it starts with OCS.
/// </summary>
internal sealed class ScriptedCache(string url) : ICacheServer
{
    /// <summary>Described and answered.</summary>
    public const string Hit = "/*hit*/";

    /// <summary>Described but never answered.</summary>
    public const string Miss = "/*miss*/";

    /// <summary>Answered but never described.</summary>
    public const string Unsure = "/*unsure*/";

    /// <summary>As <see cref="Hit"/>, after a query on the client's connection.</summary>
    public const string Asks = "/*asks*/";

    private int _answered;
    private int _open;

    /// <summary>Where answers come from, which need not be the client's database.</summary>
    public string Url { get; set; } = url;

    /// <summary>Runs first in each call that answers a statement.</summary>
    public Func<IClientLink, CancellationToken, Task> BeforeAnswer { get; set; }

    public Action OnNote { get; set; }

    public ConcurrentQueue<string> Notes { get; } = [];

    public ConcurrentQueue<string> Databases { get; } = [];

    public int Answered => _answered;

    public int OpenSessions => _open;

    public ICacheSession OpenSession(string database, IClientLink link)
    {
        Databases.Enqueue(database);
        Interlocked.Increment(ref _open);
        return new Session(this, link);
    }

    private sealed record Text(string Sql) : IStatement
    {
        public bool IsCandidate => IsCommand || Has(Hit) || Has(Miss) || Has(Unsure) || Has(Asks);

        public bool IsCommand => Has("OCS ");

        /// <summary>A command such as OCS SELECT 1 returns that query's rows, and any other returns none.</summary>
        public string Query => !IsCommand ? Sql : Has("OCS SELECT") ? Sql[4..] : "";

        public bool Has(string start) => Sql.StartsWith(start, StringComparison.Ordinal);
    }

    private sealed class Session(ScriptedCache cache, IClientLink link) : ICacheSession
    {
        private RawClient _source;

        public IStatement Recognize(ReadOnlySpan<byte> sql) => new Text(Encoding.UTF8.GetString(sql));

        public async ValueTask<Description> DescribeAsync(IStatement statement, IReadOnlyList<uint> parameterTypes, CancellationToken cancel)
        {
            var text = (Text)statement;
            if (text.Has(Unsure))
                return null;
            var reply = await RunAsync(text, Message.Parse(text.Query, "", [.. parameterTypes]), Message.DescribeStatement(), Message.Sync);
            return reply is null ? null : new Description(reply.ParameterTypes, ColumnsOf(reply));
        }

        public async ValueTask<Answer> AnswerAsync(IStatement statement, Arguments arguments, CancellationToken cancel)
        {
            var text = (Text)statement;
            await (cache.BeforeAnswer?.Invoke(link, cancel) ?? Task.CompletedTask);
            if (text.Has(Miss))
                return null;
            var bind = Message.Of('B', ["", "",
                (short)arguments.Values.Count, .. arguments.Values.Select(value => (object)(short)(value.IsBinary ? 1 : 0)),
                (short)arguments.Values.Count, .. arguments.Values.Select(value => Message.Sized(value.Bytes)),
                (short)arguments.ResultFormats.Count, .. arguments.ResultFormats.Select(binary => (object)(short)(binary ? 1 : 0))]);
            var parse = Message.Parse(text.Query, "", [.. arguments.ParameterTypes]);
            if (await RunAsync(text, parse, bind, Message.DescribePortal(), Message.Execute(), Message.Sync) is not { } reply)
                return null;

            Interlocked.Increment(ref cache._answered);
            var rows = reply.Messages.Where(message => message.Type == 'D').Select(message => message.Body).ToArray();
            var end = 0;
            var encoded = new EncodedRows([.. rows.SelectMany(row => row)], [.. rows.Select(row => end += row.Length)]);
            return new Answer(ColumnsOf(reply), encoded, text.IsCommand ? "OCS" : null);
        }

        public ValueTask<Answer> FormatAsync(Answer binary, IReadOnlyList<bool> formats, CancellationToken cancel) => default;

        public void NoteRelayed(IStatement statement, TimeSpan took)
        {
            cache.OnNote?.Invoke();
            cache.Notes.Enqueue(((Text)statement)?.Sql);
        }

        public void Dispose()
        {
            _source?.Dispose();
            Interlocked.Decrement(ref cache._open);
        }

        private static ResultColumn[] ColumnsOf(Reply reply) =>
        [
            .. reply.Columns.Select(c =>
                new ResultColumn(c.Name, new SqlType(c.TypeOid, "", "", TypeKind.Unsupported, c.TypeLength), c.Modifier, c.TableOid, c.ColumnNumber)),
        ];

        private async Task<Reply> RunAsync(Text text, params Message[] messages)
        {
            if (text.Has(Asks) && await link.AskAsync("SELECT 6 * 7, NULL") is not ["42", null])
                throw new CommandException("TEST1", "wrong reply on the client's connection");
            _source ??= await RawClient.ConnectAsync(cache.Url);
            var reply = await _source.ExchangeAsync(messages);
            return reply.Error is null ? reply : text.IsCommand ? throw new CommandException(reply.SqlState, reply.ErrorMessage) : null;
        }
    }
}
