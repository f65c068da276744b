using Ocs.Cells.Values;
using Ocs.Sql.Binding;
using Ocs.Sql.Catalog;
using Ocs.Sql.Evaluation;
using Ocs.Sql.Execution;
using Ocs.Sql.Expressions;
using Ocs.Sql.Results;

namespace Ocs.Sql.Plans;

/// <summary>What a plan needs from its node.</summary>
public interface IRollUps
{
    /// <summary>The rows of one of the plan's parts, in binary format.</summary>
    /// <param name="inputs">In binary format, the parameters that follow the statement's own. Null is NULL.</param>
    ValueTask<EncodedRows> RunAsync(int part, IReadOnlyList<byte[]?> inputs);

    /// <summary>When the client's transaction began, as a timestamptz.</summary>
    ValueTask<Value> NowAsync();
}

/// <summary>
/// A statement as star queries, and the steps that combine their rows in memory. It depends on the bound statement alone, so
/// a peer that is given the text finds the same parts.
/// </summary>
public sealed class Plan
{
    private readonly BoundStatement _bound;
    private readonly Step _root;
    private readonly IReadOnlyList<Step> _checks;

    internal Plan(BoundStatement bound, Step root, IReadOnlyList<Step> checks, IReadOnlyList<BoundSelect> parts, IReadOnlyList<Input> inputs)
    {
        (_bound, _root, _checks, Parts, Inputs) = (bound, root, checks, parts, inputs);
        ParameterTypes = [.. bound.ParameterTypes, .. inputs.Select(input => input.Type)];
        ReadsClock = inputs.Any(input => input is ClockInput);
        Whole = inputs.Count + checks.Count == 0 && ((root as EitherStep)?.First ?? root) is StarStep star
            && !parts[star.Part].Expressions.Any(clause => clause.Any(part => part is Spread { Type.IsFloat: true })) ? star.Part : null;
    }

    /// <summary>The star queries. Their parameters are <see cref="ParameterTypes"/>.</summary>
    public IReadOnlyList<BoundSelect> Parts { get; }

    /// <summary>The statement's own, then the values that the plan works out: the time, and the results of subqueries.</summary>
    public IReadOnlyList<SqlType> ParameterTypes { get; }

    /// <summary>The part whose rows are the statement's, if there is one. It can be answered with no step of the plan's, once its joins are proven.</summary>
    public int? Whole { get; }

    /// <summary>Whether the plan may succeed where <see cref="Whole"/> has failed for a fault of its own.</summary>
    public bool HasAlternative => _root is EitherStep;

    public bool ReadsClock { get; }

    /// <summary>Roughly the memory of its parts. Views and CTEs can make that far more than the statement's text suggests.</summary>
    public long Bytes => 200 * Parts.Sum(part => part.Expressions.Sum(clause => clause.Size));

    internal IReadOnlyList<Input> Inputs { get; }

    /// <exception cref="RelayException">The statement needs rows that no view should hold.</exception>
    public static Plan Of(BoundStatement bound, ExpressionBuilder builder) => new Planner(bound, builder).Plan();

    /// <summary>Relays the statement if the warehouse would not parse one of its literals.</summary>
    public async ValueTask CheckLiteralsAsync(Evaluator evaluator) => await Folding.FoldAsync(evaluator, [.. _bound.Literals], depth: 0);

    /// <param name="arguments">The values of the statement's own parameters.</param>
    /// <param name="maxBytes">For all the rows that the steps make.</param>
    public async ValueTask<EncodedRows> RunAsync(IReadOnlyList<Value> arguments, IReadOnlyList<bool> binaryFormats, IRollUps rollUps, Evaluator evaluator, long maxBytes)
    {
        try
        {
            var run = new Run(this, arguments, rollUps, evaluator, maxBytes);
            foreach (var check in _checks)
                await run.RowsOfAsync(check);
            var rows = await run.RowsOfAsync(_root);
            return await RowEncoder.EncodeAsync([.. _bound.Query.Outputs.Select(output => output.Type)], rows.Columns, rows.Count, binaryFormats, evaluator);
        }
        catch (OverflowException error)
        {
            throw Executor.TooLarge(error);
        }
    }
}
