using System.Runtime.CompilerServices;
using Ocs.Cluster.Freshness;
using Ocs.Cluster.Planning;
using Ocs.Cluster.Sessions;
using Ocs.Sql;
using Ocs.Sql.Binding;
using Ocs.Sql.Catalog;
using Ocs.Sql.Plans;
using Ocs.Sql.Stars;
using Ocs.Warehouses;
using Ocs.Warehouses.Versions;

namespace Ocs.Cluster.Queries;

/// <summary>Takes a parsed statement to its star queries: binding, grants, parameters and proof of its joins. Each failure is a <see cref="RelayException"/>.</summary>
internal sealed class Preparer(NodeContext node, Watcher watcher, Uniqueness uniqueness, long maxBytes)
{
    private const int BytesPerBoundByte = 16;
    private const int BytesPerResolvedByte = 48;
    private const int MaxJoinTrials = 4;

    /// <summary>Each level of views takes a poll to learn of the next.</summary>
    private const int MaxPolls = 32;

    private readonly BoundedCache<BindingKey, Prepared> _bound = new(maxBytes / 3);
    private readonly BoundedCache<(Prepared, int, string), StarQuery> _resolved = new(maxBytes * 2 / 3);
    private readonly ConditionalWeakTable<Definitions, ExpressionBuilder> _builders = [];

    public long Bytes => _bound.Bytes + _resolved.Bytes;

    /// <summary>Whether the role, and the owners of the views on the way, may select all that is read.</summary>
    public static void RequireGrants(IReadOnlyList<TableRead> reads, uint role, WatchedCatalog catalog)
    {
        for (var i = 0; i < reads.Count; i++)
        {
            if (!catalog.MaySelect(reads[i].Role ?? role, reads[i].Table, reads[i].Columns))
                throw new RelayException($"{(reads[i].Role is null ? "the role" : "a view's owner")} may not select all that it names in {reads[i].Table}");
        }
    }

    /// <summary>It may have no plan. If it has one, the role may run it.</summary>
    public async ValueTask<Prepared> PrepareAsync(SelectStatement statement, IReadOnlyList<uint> parameterTypes, SessionEnvironment session, CancellationToken cancel)
    {
        var (catalog, role) = (node.State.Catalog, session.Probe.Role);
        for (var polls = 0; catalog.FindUnwatched(role, statement.Syntax.TableNames) is { } unwatched; polls++)
            catalog = polls < MaxPolls ? (await watcher.PollAsync(new Poll { Watch = unwatched }, cancel)).Catalog : throw UnknownGrants();
        if (!catalog.Roles.ContainsKey(role))
            throw UnknownGrants();

        var key = new BindingKey(statement, session.Key, catalog.Generation, parameterTypes.Count == 0 ? "" : string.Join(',', parameterTypes));
        if (!_bound.TryGet(key, out var prepared))
            _bound.Set(key, prepared = Bind(statement, parameterTypes, session, catalog), 500 + (long)statement.Length * BytesPerBoundByte + (prepared.Plan?.Bytes ?? 0));
        RequireGrants(prepared.Bound?.Reads ?? [], role, catalog);
        return prepared;
    }

    /// <summary>The warehouse's Parse would reject a bad literal, even in a part that is pruned.</summary>
    public async ValueTask CheckLiteralsAsync(Prepared prepared, SessionEnvironment session, CancellationToken cancel)
    {
        if (!prepared.HasValidLiterals)
            await prepared.RequirePlan().CheckLiteralsAsync(node.EvaluatorFor(session.Probe.Settings, cancel));
        prepared.HasValidLiterals = true;
    }

    public BindScope ScopeOf(SessionEnvironment session, WatchedCatalog catalog) => new(
        catalog.Definitions, node.Warehouse.Database, session.Probe.SearchPath, catalog.TablesNamed, catalog.Roles[session.Probe.Role].Schemas.Contains, session.Probe.TemporaryNames.ToHashSet());

    /// <summary>One of the plan's parts, as a star query.</summary>
    public async ValueTask<StarQuery> ResolveAsync(Prepared prepared, QueryText text, long notBefore, CancellationToken cancel)
    {
        var (plan, arguments, session) = (prepared.RequirePlan(), text.Arguments.Values, text.Session);
        var part = plan.Parts.ElementAtOrDefault(text.Part) ?? throw new RelayException("the statement has no such part");
        var key = (prepared, text.Part, ParameterValues.KeyOf(arguments));
        var isKnown = _resolved.TryGet(key, out var query);
        List<StarNode>? unproven = null;
        for (var trial = 0; trial < MaxJoinTrials; trial++)
        {
            if (!isKnown)
            {
                var (evaluator, bound) = (node.EvaluatorFor(session.Probe.Settings, cancel), node.Bound(notBefore));
                var parameters = await ParameterValues.ReadAsync(plan.ParameterTypes, arguments, evaluator);
                query = await StarQuery.CreateAsync(part, parameters, prepared.Builder, evaluator, IsRefuted(unproven, bound));
                _resolved.Set(key, query, 2000 + (long)prepared.Length * BytesPerResolvedByte + BytesPerResolvedByte * (long)key.Item3.Length + plan.Bytes / plan.Parts.Count);
            }
            if (await FindUnprovenAsync(query!.Nodes, notBefore, cancel) is not { } join)
                return query;
            unproven = [.. unproven ?? [], join];
            isKnown = false;
        }
        throw new RelayException("the joins are not on unique columns") { IsOfPlan = true };
    }

    private static RelayException UnknownGrants() => new("the role's grants are not known");

    private Prepared Bind(SelectStatement statement, IReadOnlyList<uint> parameterTypes, SessionEnvironment session, WatchedCatalog catalog)
    {
        var builder = _builders.GetValue(catalog.Definitions, definitions => new ExpressionBuilder(definitions));
        var prepared = new Prepared(statement, parameterTypes, session, catalog.Generation, builder);
        try
        {
            prepared.Bound = node.Warehouse.Bind(statement.Sql, statement.Syntax, ScopeOf(session, catalog), parameterTypes);
            prepared.Plan = Plan.Of(prepared.Bound, builder);
        }
        catch (RelayException relay)
        {
            prepared.Reason = relay.Message;
        }

        return prepared;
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
