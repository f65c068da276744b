using System.Runtime.CompilerServices;
using Ocs.Cells.Values;
using Ocs.Cluster.Freshness;
using Ocs.Cluster.Planning;
using Ocs.Cluster.Sessions;
using Ocs.Sql;
using Ocs.Sql.Binding;
using Ocs.Sql.Catalog;
using Ocs.Sql.Evaluation;
using Ocs.Sql.Expressions;
using Ocs.Sql.Scalars;
using Ocs.Sql.Stars;
using Ocs.Warehouses;
using Ocs.Warehouses.Versions;

namespace Ocs.Cluster.Queries;

/// <summary>A statement bound in one environment, to one generation of the catalog.</summary>
internal sealed class Prepared(BoundStatement bound, ExpressionBuilder builder, int length)
{
    public BoundStatement Bound { get; } = bound;

    public ExpressionBuilder Builder { get; } = builder;

    public int Length { get; } = length;

    public Description Description => field ??= new([.. Bound.ParameterTypes.Select(type => type.Oid)], Bound.Columns);
}

/// <summary>Takes a parsed statement to a star query: binding, grants, parameters and proof of its joins. Each failure is a <see cref="RelayException"/>.</summary>
internal sealed class Preparer(NodeContext node, Watcher watcher, Uniqueness uniqueness, long maxBytes)
{
    private const int BytesPerBoundByte = 16;
    private const int BytesPerResolvedByte = 48;
    private const int MaxJoinTrials = 4;

    private readonly BoundedCache<BindingKey, (Prepared? Prepared, string? Reason)> _bound = new(maxBytes / 3);
    private readonly BoundedCache<(Prepared, string), StarQuery> _resolved = new(maxBytes * 2 / 3);
    private readonly ConditionalWeakTable<Definitions, ExpressionBuilder> _builders = [];

    public long Bytes => _bound.Bytes + _resolved.Bytes;

    public async ValueTask<Prepared> PrepareAsync(SelectStatement statement, IReadOnlyList<uint> parameterTypes, SessionEnvironment session, CancellationToken cancel)
    {
        var (catalog, role) = (node.State.Catalog, session.Probe.Role);
        if (!catalog.Watchlist.Covers(role, statement.Syntax.TableNames))
            catalog = (await watcher.PollAsync(new Poll { Watch = (role, statement.Syntax.TableNames) }, cancel)).Catalog;
        if (!catalog.Watchlist.Covers(role, statement.Syntax.TableNames) || !catalog.Roles.ContainsKey(role))
            throw new RelayException("the role's grants are not known");

        var key = new BindingKey(statement, session.Key, catalog.Generation, parameterTypes.Count == 0 ? "" : string.Join(',', parameterTypes));
        if (!_bound.TryGet(key, out var bound))
            _bound.Set(key, bound = Bind(statement, parameterTypes, session, catalog), 500 + (long)statement.Length * BytesPerBoundByte);
        var reads = bound.Prepared?.Bound.Reads ?? throw new RelayException(bound.Reason!);
        for (var i = 0; i < reads.Count; i++)
        {
            if (!catalog.MaySelect(role, reads[i].Table, reads[i].Columns))
                throw new RelayException($"the role may not select all that it names in {reads[i].Table}");
        }
        return bound.Prepared;
    }

    public async ValueTask<StarQuery> ResolveAsync(Prepared prepared, IReadOnlyList<Argument> arguments, SessionEnvironment session, long notBefore, CancellationToken cancel)
    {
        var key = (prepared, arguments.Count == 0 ? "" : string.Join(',', arguments.Select(Spell)));
        var isKnown = _resolved.TryGet(key, out var query);
        List<StarNode>? unproven = null;
        for (var trial = 0; trial < MaxJoinTrials; trial++)
        {
            if (!isKnown)
            {
                var (evaluator, bound) = (node.EvaluatorFor(session.Probe.Settings, cancel), node.Bound(notBefore));
                var parameters = await ReadAsync(prepared.Bound.ParameterTypes, arguments, evaluator);
                query = await StarQuery.CreateAsync(prepared.Bound.Query, parameters, prepared.Builder, evaluator, IsRefuted(unproven, bound));
                _resolved.Set(key, query, 2000 + (long)prepared.Length * BytesPerResolvedByte + BytesPerResolvedByte * (long)key.Item2.Length);
            }
            if (await FindUnprovenAsync(query!.Nodes, notBefore, cancel) is not { } join)
                return query;
            unproven = [.. unproven ?? [], join];
            isKnown = false;
        }
        throw new RelayException("the joins are not on unique columns");
    }

    private static string Spell(Argument argument) => argument.Bytes is null ? "-" : (argument.IsBinary ? "b" : "t") + Convert.ToBase64String(argument.Bytes);

    private static async ValueTask<Value[]> ReadAsync(IReadOnlyList<SqlType> types, IReadOnlyList<Argument> arguments, Evaluator evaluator)
    {
        if (types.Count != arguments.Count)
            throw new RelayException($"it has {types.Count} parameters, and {arguments.Count} values were given");
        var values = new Value[types.Count];
        for (var i = 0; i < values.Length; i++)
        {
            values[i] = arguments[i] switch
            {
                { Bytes: null } => Value.Null,
                { Bytes: var bytes } when types[i].Element is { } element => Value.OfObject(arguments[i].IsBinary
                    ? ArrayFormat.Read(element, bytes)
                    : await ParseAsync(element, ArrayFormat.Split(BinaryFormat.Read(SqlType.Text, bytes).Text), evaluator)),
                { IsBinary: true, Bytes: var bytes } => BinaryFormat.Read(types[i], bytes),
                { Bytes: var bytes } => (await ParseAsync(types[i], [BinaryFormat.Read(SqlType.Text, bytes)], evaluator))[0],
            };
        }
        return values;
    }

    private static async ValueTask<Value[]> ParseAsync(SqlType type, Value[] texts, Evaluator evaluator)
    {
        var values = new Value[texts.Length];
        for (var i = 0; i < values.Length; i++)
            values[i] = texts[i].IsNull ? Value.Null : ((Constant)await evaluator.FoldAsync(new Call(Routine.Input(type), [new Constant(texts[i], SqlType.Text)]))).Value;
        return values;
    }

    private (Prepared?, string?) Bind(SelectStatement statement, IReadOnlyList<uint> parameterTypes, SessionEnvironment session, WatchedCatalog catalog)
    {
        var probe = session.Probe;
        var scope = new BindScope(
            catalog.Definitions, node.Warehouse.Database, probe.SearchPath, catalog.TablesNamed, catalog.Roles[probe.Role].Schemas.Contains, probe.TemporaryNames.ToHashSet());
        try
        {
            var builder = _builders.GetValue(catalog.Definitions, definitions => new ExpressionBuilder(definitions));
            return (new Prepared(node.Warehouse.Bind(statement.Sql, statement.Syntax, scope, parameterTypes), builder, statement.Length), null);
        }
        catch (RelayException relay)
        {
            return (null, relay.Message);
        }
    }

    private Func<StarNode, bool> IsRefuted(List<StarNode>? unproven, FreshnessBound bound) => join => unproven?.Contains(join) == true || uniqueness.Of(join, bound) == false;

    /// <summary>A join whose columns repeat or cannot be measured now. A locked table may turn out to be the fact, which needs no proof.</summary>
    private async ValueTask<StarNode?> FindUnprovenAsync(IReadOnlyList<StarNode> joins, long notBefore, CancellationToken cancel)
    {
        for (var i = 0; i < joins.Count; i++)
        {
            try
            {
                if (!joins[i].IsDeclaredUnique && !(uniqueness.Of(joins[i], node.Bound(notBefore)) ?? await uniqueness.MeasureAsync(joins[i], cancel)))
                    return joins[i];
            }
            catch (RelayException failure) when (failure.InnerException is WarehouseException { Fault: WarehouseFault.Locked })
            {
                return joins[i];
            }
        }
        return null;
    }

    private readonly record struct BindingKey(SelectStatement Statement, string Environment, long Generation, string ParameterTypes);
}
