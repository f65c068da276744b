using Ocs.Cells.Values;
using Ocs.Cluster.Freshness;
using Ocs.Cluster.Sessions;
using Ocs.Sql;
using Ocs.Sql.Catalog;
using Ocs.Sql.Plans;
using Ocs.Sql.Results;
using Ocs.Sql.Scalars;
using Ocs.Warehouses.Postgres;

namespace Ocs.Cluster.Queries;

/// <summary>Runs a statement's plan. Each of its star queries goes its own way, and together they must show one state of the warehouse.</summary>
internal sealed class StatementRunner(NodeContext node, Preparer preparer, QueryRunner runner, ResultStore results)
{
    private const int MaxAttempts = 3;

    public async ValueTask<Outcome> RunAsync(StatementRequest request, CancellationToken cancel)
    {
        if (await WholeAsync(request, cancel) is { } whole)
            return await RollUpAsync(whole, cancel);
        for (var attempt = 0; attempt < MaxAttempts; attempt++)
        {
            var parts = new List<Outcome>();
            try
            {
                var rows = await CombineAsync(request, parts, cancel);
                if (Together(request, rows, parts) is { } outcome)
                    return outcome;
            }
            catch (RelayException) when (parts is [.., { Result: null } refused])
            {
                return refused;
            }

            // Some views were ahead of others. All must now reach the latest versions.
            request = request with { NotBehind = node.State.PolledAt };
        }

        throw new RelayException("its tables kept changing between its star queries");
    }

    /// <summary>The star query whose rows are the statement's; null if the plan's steps are needed.</summary>
    public async ValueTask<QueryRequest?> WholeAsync(StatementRequest request, CancellationToken cancel)
    {
        var plan = request.Prepared.RequirePlan();
        await preparer.CheckLiteralsAsync(request.Prepared, request.Text.Session, cancel);
        try
        {
            return plan.Whole is { } part ? await ResolveAsync(request, request.Text with { Part = part }, cancel) : null;
        }
        catch (RelayException relay) when (relay.IsOfPlan && plan.HasAlternative)
        {
            return null;
        }
    }

    /// <summary>Runs the plan's steps, and gives <paramref name="rollUp"/> each star query as they come to it.</summary>
    public ValueTask<EncodedRows> StepAsync(StatementRequest request, Func<QueryRequest, ValueTask<EncodedRows>> rollUp, CancellationToken cancel) =>
        StepAsync(request, new RollUps(request, async text => await rollUp(await ResolveAsync(request, text, cancel))), cancel);

    private async ValueTask<EncodedRows> StepAsync(StatementRequest request, RollUps rollUps, CancellationToken cancel)
    {
        var (prepared, arguments, evaluator) = (request.Prepared, request.Text.Arguments, node.EvaluatorFor(request.Text.Session.Probe.Settings, cancel));
        var values = await ParameterValues.ReadAsync(prepared.Bound!.ParameterTypes, arguments.Values, evaluator);
        return await prepared.RequirePlan().RunAsync(values, arguments.ResultFormats, rollUps, evaluator, node.Settings.ScratchBytes);
    }

    private async ValueTask<QueryRequest> ResolveAsync(StatementRequest request, QueryText text, CancellationToken cancel) =>
        new(text, await preparer.ResolveAsync(request.Prepared, text, request.NotBefore, cancel), request.Prepared, request.NotBefore, request.NotBehind, request.Staleness);

    private async ValueTask<Outcome> RollUpAsync(QueryRequest request, CancellationToken cancel) =>
        await runner.RunAsync(request, cancel) with { WarehouseMs = node.WarehouseMs(request.Query) };

    /// <summary>
    /// A repeat asks for the same star queries, so that they are checked and counted as ever. If each gives the very rows that it
    /// gave before, the steps are skipped.
    /// </summary>
    private async ValueTask<EncodedRows> CombineAsync(StatementRequest request, List<Outcome> parts, CancellationToken cancel)
    {
        var (arguments, isRepeatable) = (request.Text.Arguments, !request.Prepared.RequirePlan().ReadsClock);
        var key = $"steps\0{request.Prepared.Key}\0{ParameterValues.KeyOf(arguments.Values)}";
        var known = new Dictionary<(int, string), EncodedRows>();
        if (isRepeatable && results.Find(key, arguments.ResultFormats) is Combined before && await IsSameAsync(before))
            return before.Rows;

        List<Source> sources = [];
        var rows = await StepAsync(request, new RollUps(request, async text =>
        {
            sources.Add(new(text.Part, text.Arguments, new(await RowsOfAsync(text))));
            return await RowsOfAsync(text);
        }), cancel);
        if (isRepeatable)
            results.Keep(key, arguments.ResultFormats, new Combined(rows, sources), sources.Sum(source => 200L + source.Arguments.Values.Sum(value => 16 + (value.Bytes?.Length ?? 0))));
        return rows;

        async ValueTask<bool> IsSameAsync(Combined combined)
        {
            try
            {
                foreach (var (part, given, earlier) in combined.Sources)
                {
                    if (!earlier.TryGetTarget(out var target) || target != await RowsOfAsync(request.Text with { Part = part, Arguments = given }))
                        return false;
                }

                return true;
            }
            catch (RelayException relay) when (relay.IsOfPlan)
            {
                return false;
            }
        }

        async ValueTask<EncodedRows> RowsOfAsync(QueryText text)
        {
            var id = (text.Part, ParameterValues.KeyOf(text.Arguments.Values));
            if (known.TryGetValue(id, out var given))
                return given;
            parts.Add(await RollUpAsync(await ResolveAsync(request, text, cancel), cancel));
            return known[id] = parts[^1].Result?.Rows ?? throw new RelayException(parts[^1].Route.Reason!);
        }
    }

    /// <summary>Null unless one poll found all the parts' versions, and the session may be shown that poll's.</summary>
    private Outcome? Together(StatementRequest request, EncodedRows rows, List<Outcome> parts)
    {
        if (parts.Count == 0)
            throw new RelayException("it reads no table");
        var (lineage, route) = (parts.SelectMany(part => part.Result!.Lineage).ToArray(), Route.Of(parts.ConvertAll(part => part.Route)));
        if (parts.Count > 1)
        {
            var bound = node.Bound(request.NotBefore);
            bound = bound with { AsOf = Math.Min(bound.AsOf, FreshnessBound.LastHeld(lineage)) };
            if (bound.AsOf < request.NotBehind || !bound.Accepts(lineage) || parts.Exists(part => !part.Result!.IsRepeatable))
                return null;
            route = route with { AsOf = bound.AsOf };
        }

        // The warehouse may answer several parts in one scan, so only the dearest counts as saved.
        var hit = parts.Exists(part => part.Hit is null) ? null : parts.Max(part => part.Hit);
        return new(new(rows, lineage, route), route, hit) { WarehouseMs = parts.Max(part => part.WarehouseMs) };
    }

    private sealed record Source(int Part, Arguments Arguments, WeakReference<EncodedRows> Rows);

    private sealed record Combined(EncodedRows Rows, List<Source> Sources) : StoredResult(Rows, [], new(RouteKind.StoredResult));

    private sealed class RollUps(StatementRequest request, Func<QueryText, ValueTask<EncodedRows>> rollUp) : IRollUps
    {
        public ValueTask<EncodedRows> RunAsync(int part, IReadOnlyList<byte[]?> inputs)
        {
            var own = request.Text.Arguments;
            return rollUp(request.Text with { Part = part, Arguments = new(own.ParameterTypes, [.. own.Values, .. inputs.Select(input => new Argument(input, IsBinary: true))], [true]) });
        }

        public async ValueTask<Value> NowAsync() => await request.Link.AskAsync(SessionProbe.ClockSql) is [{ } bytes]
            ? BinaryFormat.Read(SqlType.TimestampTz, Convert.FromHexString(bytes))
            : throw new RelayException("the session's clock could not be read");
    }
}
