using System.Buffers;
using System.Runtime.CompilerServices;
using Ocs.Cells.Values;
using Ocs.Sql.Evaluation;
using Ocs.Sql.Execution;
using Ocs.Sql.Expressions;
using Ocs.Sql.Results;
using Ocs.Sql.Scalars;
using Ocs.Sql.Stars;

namespace Ocs.Sql.Plans;

/// <summary>One execution of a plan. Each step and each input is computed once, when it is first needed.</summary>
internal sealed class Run(Plan plan, IReadOnlyList<Value> arguments, IRollUps rollUps, Evaluator evaluator, long maxBytes)
{
    private const int BytesPerValue = 24;

    private readonly Value[] _values = [.. arguments, .. new Value[plan.Inputs.Count]];
    private readonly bool[] _isKnown = new bool[plan.Inputs.Count];
    private readonly Dictionary<Step, Task<Rows>> _results = [];
    private Value? _now;
    private long _bytes;

    public Evaluator Evaluator => evaluator;

    public async ValueTask<Value> NowAsync() => _now ??= await rollUps.NowAsync();

    public Task<Rows> RowsOfAsync(Step step)
    {
        evaluator.Cancel.ThrowIfCancellationRequested();
        return _results.TryGetValue(step, out var known) ? known
            : RuntimeHelpers.TryEnsureSufficientExecutionStack() ? _results[step] = step.RunAsync(this)
            : throw new RelayException("the statement is nested too deeply");
    }

    /// <summary>Call before making so many values.</summary>
    public void Reserve(long values)
    {
        if (values > maxBytes || (_bytes += values * BytesPerValue) > maxBytes)
            throw new RelayException("the steps after its roll-ups need more memory than a query may use");
    }

    /// <summary>With its parameters in place, and its constants worked out.</summary>
    public async ValueTask<Expr> FoldAsync(Expr expression)
    {
        await ComputeAsync(expression.Find<Parameter>());
        return await new ConstantFolder(evaluator, _values).FoldAsync(expression);
    }

    public async ValueTask<Expr?> FoldOptionalAsync(Expr? expression) => expression is null ? null : await FoldAsync(expression);

    public async ValueTask<List<Expr>> FoldAsync(IEnumerable<Expr> expressions)
    {
        List<Expr> folded = [];
        foreach (var expression in expressions)
            folded.Add(await FoldAsync(expression));
        return folded;
    }

    /// <param name="parameters">Those that the part uses. It is given no others, which would only tell equal queries apart.</param>
    public async ValueTask<Rows> RollUpAsync(int part, IReadOnlyList<Parameter> parameters)
    {
        await ComputeAsync(parameters);
        var inputs = new byte[]?[plan.Inputs.Count];
        foreach (var index in parameters.Select(parameter => parameter.Index).Where(index => index >= arguments.Count))
            inputs[index - arguments.Count] = Encode(index);
        var (rows, outputs) = (await rollUps.RunAsync(part, inputs), plan.Parts[part].Outputs);
        Reserve((long)rows.Count * outputs.Count);
        return new(RowDecoder.Decode([.. outputs.Select(output => output.Type)], rows), rows.Count);
    }

    private byte[]? Encode(int parameter)
    {
        var (type, value, bytes) = (plan.ParameterTypes[parameter], _values[parameter], new ArrayBufferWriter<byte>());
        if (value.IsNull)
            return null;
        if (type.Element is { } element)
            ArrayFormat.Write(element, value.As<Value[]>(), bytes);
        else
            BinaryFormat.Write(type, value, bytes);
        return bytes.WrittenSpan.ToArray();
    }

    private async ValueTask ComputeAsync(IEnumerable<Parameter> parameters)
    {
        foreach (var input in parameters.Select(parameter => parameter.Index - arguments.Count).Where(input => input >= 0 && !_isKnown[input]))
            (_values[arguments.Count + input], _isKnown[input]) = (await plan.Inputs[input].ComputeAsync(this), true);
    }
}
