using System.Buffers;
using System.Text.Unicode;
using Ocs.Cluster.Activity;
using Ocs.Cluster.Commands;
using Ocs.Sql;
using Ocs.Sql.Storing;
using Ocs.Sql.Syntax;

namespace Ocs.Cluster.Queries;

/// <summary>Sorts statements by their text. Only queries of tables reach the parser, and a repeated one that the cache may answer is parsed once.</summary>
internal sealed class Recognizer(NodeContext node, long maxBytes)
{
    private const int BytesPerParsedByte = 14;
    private const string NotAggregate = "it is not an aggregate query";

    private static readonly RelayedStatement NotAQuery = new("it is not a query");
    private static readonly RelayedStatement Control = new("it is not a query", Effect.Settings);
    private static readonly RelayedStatement Harmless = new("it is not a query", Effect.None);

    private readonly BoundedCache<byte[], Statement> _known = new(maxBytes, new TextComparer());

    public long Bytes => _known.Bytes;

    public Statement Recognize(ReadOnlySpan<byte> sql)
    {
        if (_known.TryGetBy(sql, out var known))
            return known;
        var rented = ArrayPool<char>.Shared.Rent(sql.Length);
        try
        {
            if (Utf8.ToUtf16(sql, rented, out _, out var length, replaceInvalidSequences: false) != OperationStatus.Done)
                return new RelayedStatement("its text is not UTF-8");
            var statement = Recognize(rented.AsSpan(0, length));
            if (statement is SelectStatement { Syntax.IsAggregate: false } detail && !MayBeCached(detail.Syntax))
                return Relayed(NotAggregate, detail.Sql);
            if (statement is SelectStatement or RelayedStatement { Sql: not null, Reason: not NotAggregate })
                _known.Set(sql.ToArray(), statement, 200 + (long)sql.Length * (statement is SelectStatement ? BytesPerParsedByte : 3));
            return statement;
        }
        finally
        {
            ArrayPool<char>.Shared.Return(rented);
        }
    }

    public static Statement Recognize(ReadOnlySpan<char> sql)
    {
        var words = new Words(sql);
        var isAlone = !sql.TrimEnd("; \t\r\n").Contains(';');
        switch (words.Next())
        {
            case "ocs":
                return CommandParser.Parse(ref words);
            case "select" or "with" or "":
                return sql.Contains("from", StringComparison.OrdinalIgnoreCase) ? Parse(sql.ToString()) : words.IsAtEnd ? Harmless : Relayed(NotAggregate, sql);
            case "show" when isAlone:
                return Harmless;
            case "set" when isAlone:
                return CommandParser.CheckSetting(ref words) ?? (Statement)Control;
            case "begin" or "start" or "end" or "rollback" or "abort" or "savepoint" or "release" or "reset" or "discard" or "deallocate" when isAlone:
            case "commit" when isAlone && words.Next() != "prepared":
                return Control;
            default:
                return NotAQuery;
        }
    }

    private static RelayedStatement Relayed(string reason, ReadOnlySpan<char> sql) => new(reason) { Sql = sql[..Math.Min(sql.Length, QueryShape.MaxLength + 1)].ToString() };

    /// <summary>A query that does not aggregate may read a view that does, or be worth storing. Names that are new have to be looked up once.</summary>
    private bool MayBeCached(SelectSyntax syntax)
    {
        var catalog = node.State.Catalog;
        var tables = syntax.TableNames.SelectMany(catalog.TablesNamed);
        return !catalog.Definitions.IsDuckDb && !syntax.TableNames.Any(name => name.StartsWith("pg_", StringComparison.Ordinal))
            && (!syntax.TableNames.All(catalog.Watchlist.Names.Contains) || tables.Any(table => table.View is not null) || DetailQueries.IsCostly(syntax, tables));
    }

    private static Statement Parse(string sql)
    {
        try
        {
            return SqlParser.Parse(sql) is { TableNames.Count: > 0 } select ? new SelectStatement(select, sql) : Relayed(NotAggregate, sql);
        }
        catch (RelayException relay)
        {
            return Relayed(relay.Message, sql);
        }
    }

    private sealed class TextComparer : IEqualityComparer<byte[]>, IAlternateEqualityComparer<ReadOnlySpan<byte>, byte[]>
    {
        public bool Equals(byte[]? x, byte[]? y) => x.AsSpan().SequenceEqual(y);

        public bool Equals(ReadOnlySpan<byte> alternate, byte[] other) => alternate.SequenceEqual(other);

        public int GetHashCode(byte[] text) => GetHashCode(text.AsSpan());

        public int GetHashCode(ReadOnlySpan<byte> alternate)
        {
            var hash = default(HashCode);
            hash.AddBytes(alternate);
            return hash.ToHashCode();
        }

        public byte[] Create(ReadOnlySpan<byte> alternate) => alternate.ToArray();
    }
}
