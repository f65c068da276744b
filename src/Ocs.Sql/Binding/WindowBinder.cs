using System.Text.RegularExpressions;
using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;
using Ocs.Sql.Syntax;

namespace Ocs.Sql.Binding;

/// <summary>Binds the windows of one level, and the calls over them.</summary>
internal sealed partial class WindowBinder
{
    private readonly Analysis _analysis;
    private readonly Func<ExprSyntax, Operand> _bind;
    private readonly Dictionary<string, WindowSyntax> _named = [];

    public WindowBinder(Analysis analysis, IEnumerable<(string Name, WindowSyntax Window)> named, Func<ExprSyntax, Operand> bind)
    {
        (_analysis, _bind) = (analysis, bind);
        foreach (var (name, window) in named)
        {
            if (!_named.TryAdd(name, Resolve(window)))
                throw new RelayException($"window {name} is defined twice");
        }
    }

    public Operand Call(OverSyntax syntax)
    {
        var (call, path) = (syntax.Call, _analysis.Scope.PathFor(syntax.Call.Name));
        if (call.IsDistinct)
            throw new RelayException("DISTINCT is not allowed over a window");
        Operand[] operands = [.. call.Arguments.Select(_bind)];
        if (AllowList.IsAggregate(call.Name.Name))
        {
            var filter = call.Filter is null ? null : _analysis.Coercions.Assign(_bind(call.Filter), SqlType.Bool, "FILTER");
            var plain = _analysis.Calls.Aggregate(call, path, operands, filter);
            return plain with { Expr = plain.Expr.Replace(part => part is Aggregate aggregate ? Over(WindowFunction.Aggregate, aggregate, aggregate.Arguments, aggregate.Kind) : null) };
        }

        if (!AllowList.WindowFunctions.TryGetValue(call.Name.Name, out var function) || call.IsStar || call.Filter is not null)
            throw new RelayException($"{call.Name}() over a window is not supported");
        var (inputs, result) = _analysis.Calls.Window(call.Name.Name, path, operands);
        if (function == WindowFunction.Ntile)
            RequireNoColumn(inputs[0]);
        return result with { Expr = Over(function, result.Expr, inputs) };

        WindowCall Over(WindowFunction which, Expr like, IReadOnlyList<Expr> values, AggregateKind kind = default)
        {
            var over = new WindowCall(which, like.Type, values, Bind(syntax.Window)) { Aggregate = kind, Collation = like.Collation };
            return values.Any(IsOverWindow) ? throw Nested() : over;
        }
    }

    public Window Bind(WindowSyntax written)
    {
        var syntax = Resolve(written);
        foreach (var value in syntax.Expressions)
        {
            _analysis.Charge(value);

            // PostgreSQL binds windows last, so a parameter would take its type in another order.
            if (SyntaxWalk.Nodes([value]).Exists(part => part is SubquerySyntax or ArrayParameterSyntax || (part is ParameterSyntax parameter && _analysis.Parameters.Refer(parameter.Number - 1).IsUnknown)))
                throw new RelayException("a window's definition has a subquery or an untyped parameter");
            if (SyntaxWalk.Nodes([value]).Exists(part => part is OverSyntax))
                throw Nested();
        }

        List<Expr> partition = [.. syntax.PartitionBy.Select(Key)];
        List<SortKey> order = [.. syntax.OrderBy.Select(key => new SortKey(Key(key.Value), key.IsDescending, key.NullsFirst))];
        var frame = syntax.Frame ?? new(FrameUnit.Range, new(FrameEdge.First), new(FrameEdge.Current));
        if (frame.Unit == FrameUnit.Groups && order.Count == 0)
            throw new RelayException("a frame of GROUPS has no ORDER BY");
        if (frame.Unit != FrameUnit.Range || (frame.Start.Offset ?? frame.End.Offset) is null)
            return new(partition, order, frame.Unit, Counted(frame.Start), Counted(frame.End));

        // The key is widened so that no edge can overflow where the warehouse's would not.
        var sort = order is [var only] ? only : throw new RelayException("a frame of RANGE needs one sort key");
        var type = sort.Value.Type.IsInteger ? SqlType.Numeric : sort.Value.Type.Kind == TypeKind.Date ? SqlType.Timestamp : sort.Value.Type;
        var wide = sort with { Value = _analysis.Coercions.To(new(sort.Value), type).Expr };
        return new(partition, [wide], frame.Unit, Ranged(frame.Start, wide, sort.Value.Type), Ranged(frame.End, wide, sort.Value.Type));
    }

    private static bool IsOverWindow(Expr value) => value.Any(part => part is WindowCall);

    private static RelayException Nested() => new("window functions are nested");

    private static Expr RequireNoColumn(Expr count) =>
        count.Any(part => part is ColumnRef or Aggregate or GroupingMask) ? throw new RelayException("a count in a window refers to a column") : count;

    /// <summary>A number, or a number of units, and so not negative.</summary>
    [GeneratedRegex(@"\A[0-9.]+( ?[a-zA-Z]+)?\z")]
    private static partial Regex Distance();

    private Expr Key(ExprSyntax key) => _analysis.Coercions.Settle(_bind(key)).Expr;

    private FrameBound Counted(FrameBoundSyntax bound) =>
        new(bound.Edge, bound.Offset is null ? null : RequireNoColumn(_analysis.Coercions.Assign(_bind(bound.Offset), SqlType.Int8, "a frame")));

    private FrameBound Ranged(FrameBoundSyntax bound, SortKey key, SqlType written)
    {
        if (bound.Offset is null)
            return new(bound.Edge, null);
        var offset = _bind(bound.Offset);
        var isMoment = key.Value.Type.Kind is TypeKind.Timestamp or TypeKind.TimestampTz;
        var fits = isMoment ? offset.IsUnknown || offset.Expr.Type.Kind == TypeKind.Interval
            : key.Value.Type.Kind == TypeKind.Numeric && (offset.Expr.Type.IsInteger || (offset.Expr.Type.Kind == TypeKind.Numeric && !written.IsInteger));
        if (!fits || (bound.Offset is CastSyntax ? bound.Offset.Operands[0] : bound.Offset) is not LiteralSyntax { Kind: LiteralKind.Number or LiteralKind.String } literal || !Distance().IsMatch(literal.Text))
            throw new RelayException("this offset of a RANGE frame is not supported");
        var name = bound.Edge == FrameEdge.Following == key.IsDescending ? "-" : "+";
        return new(bound.Edge, _analysis.Calls.Operator(name, BindScope.SystemPath, new(key.Value), _analysis.Coercions.To(offset, isMoment ? SqlType.Interval : SqlType.Numeric)).Expr);
    }

    private WindowSyntax Resolve(WindowSyntax window)
    {
        if (window.Base is null)
            return window;
        var copied = _named.GetValueOrDefault(window.Base) ?? throw new RelayException($"there is no window {window.Base}");
        return window.IsName ? copied
            : window.PartitionBy.Count > 0 || copied.Frame is not null || (window.OrderBy.Count > 0 && copied.OrderBy.Count > 0) ? throw new RelayException($"window {window.Base} cannot be changed so")
            : copied with { OrderBy = [.. copied.OrderBy, .. window.OrderBy], Frame = window.Frame };
    }
}
