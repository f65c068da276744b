using System.Text.RegularExpressions;
using Ocs.Cells.Values;
using Ocs.Sql.Catalog;
using Ocs.Sql.DuckDb;
using Ocs.Sql.Results;
using Ocs.Warehouses.DuckDb.Engine;

namespace Ocs.Warehouses.DuckDb.Clients;

public sealed record ClientDescription(IReadOnlyList<uint> ParameterTypes, IReadOnlyList<ResultColumn> Columns);

/// <summary>A statement's result no longer has the columns that its client was told of.</summary>
public sealed class ResultChangedException() : Exception("The statement's columns have changed.");

/// <summary>A client's parsed statement. It holds nothing of DuckDB's, so each use sees the files as they then are.</summary>
public sealed partial class ClientStatement
{
    private readonly DuckDbWarehouse _warehouse;
    private readonly Template _template;
    private readonly uint[] _declared;
    private uint[]? _types;
    private IReadOnlyList<DuckDbColumn>? _described;

    internal ClientStatement(DuckDbWarehouse warehouse, Template template, IReadOnlyList<uint> declared)
    {
        (_warehouse, _template) = (warehouse, template);
        _declared = [.. declared, .. new uint[Math.Max(0, template.ParameterCount - declared.Count)]];
    }

    public int ParameterCount => _declared.Length;

    /// <summary>From now on the statement gives these columns, or fails.</summary>
    public ClientDescription Describe(ClientContext context, CancellationToken cancel)
    {
        using var lease = new Lease(_warehouse, context, cancel);
        _described = Shape(lease);
        return new(Types(lease), Present(lease, _described));
    }

    /// <summary>Binds the statement to the present files. It runs when its first row is read.</summary>
    public IClientRows Open(ClientContext context, IReadOnlyList<ClientArgument> arguments, CancellationToken cancel)
    {
        var lease = new Lease(_warehouse, context, cancel);
        try
        {
            string[] literals = [.. arguments.Select((argument, at) => Arguments.Literal(TypeOf(lease, at, argument), argument, at + 1))];
            var sql = _template.Fill(at => literals[at]);
            var query = lease.Prepare(_template.Explain, sql);
            if (query.Parameters.Count > 0)
                throw new DuckDbException("42P02", "parameters must be written $1, $2 and so on");
            if (_described is not null && !SameTypes(_described, query.Columns))
                query = lease.Prepare("", Conform(lease, sql, query.Columns));
            return new ClientRows(lease, query, Present(lease, _described ?? WithSteadyNames(lease, query.Columns)));
        }
        catch
        {
            lease.Dispose();
            throw;
        }
    }

    private static bool SameTypes(IReadOnlyList<DuckDbColumn> one, IReadOnlyList<DuckDbColumn> other) => one.Select(column => column.Type).SequenceEqual(other.Select(column => column.Type));

    /// <summary>Tools read PostgreSQL's functions by the column names that PostgreSQL gives them.</summary>
    private static ResultColumn[] Present(Lease lease, IReadOnlyList<DuckDbColumn> columns) =>
        [.. columns.Select(column => new ResultColumn(Call().Match(column.Name).Groups[1] is { Success: true, Value: var name } && lease.Emulates(name) ? name : column.Name, column.Type))];

    [GeneratedRegex("""\A"?(\w+)"?\(.*\)\z""")]
    private static partial Regex Call();

    /// <summary>An undeclared value in text is a bare string where DuckDB reads one as whatever its place calls for. A fraction is not: DuckDB would round it.</summary>
    private uint TypeOf(Lease lease, int at, ClientArgument argument) =>
        Arguments.IsDeclared(_declared[at]) ? _declared[at]
        : argument is { IsBinary: false, Bytes: { } text } && text.AsSpan().ContainsAny(".eE"u8) && Arguments.Exact(Types(lease)[at]) is { } exact ? exact
        : argument.IsBinary || _template.Lists.Contains(at) || _template.Operands.Contains(at) ? Types(lease)[at] : SqlType.Text.Oid;

    private uint[] Types(Lease lease) => _types ??= ParameterTypes.Infer(lease, _template, _declared);

    /// <summary>The columns, whatever the parameters' values.</summary>
    private IReadOnlyList<DuckDbColumn> Shape(Lease lease)
    {
        var types = Types(lease);
        var (withNulls, withSamples) = (_template.Fill(at => Arguments.Null(types[at])), _template.Fill(at => Arguments.Sample(types[at])));
        if (withNulls == withSamples || lease.TryPrepare(_template.Explain, withNulls)?.Columns is not { } named)
            return lease.Prepare(_template.Explain, withSamples).Columns;
        return lease.TryPrepare(_template.Explain, withSamples)?.Columns is { } typed && typed.Count == named.Count
            ? [.. typed.Zip(named, (column, other) => column with { Name = other.Name })]
            : named;
    }

    /// <summary>DuckDB names a column after its expression, literals and all, but a cached answer has one name for all values.</summary>
    private IReadOnlyList<DuckDbColumn> WithSteadyNames(Lease lease, IReadOnlyList<DuckDbColumn> columns)
    {
        if (_template.ParameterCount == 0 || !columns.Any(column => column.Name == "NULL" || column.Name.AsSpan().ContainsAny('(', '\'')))
            return columns;
        var types = Types(lease);
        return lease.TryPrepare(_template.Explain, _template.Fill(at => Arguments.Null(types[at])))?.Columns is { } named && named.Count == columns.Count
            ? [.. columns.Zip(named, (column, other) => column with { Name = other.Name })]
            : columns;
    }

    /// <summary>Casts a result to its described types where a parameter's value, such as NULL, has changed them and the files have not.</summary>
    private string Conform(Lease lease, string sql, IReadOnlyList<DuckDbColumn> columns)
    {
        if (columns.Count != _described!.Count || !SameTypes(_described, Shape(lease)))
            throw new ResultChangedException();
        var fields = _described.Select((column, at) =>
            columns[at].Type == column.Type ? $"#{at + 1}"
            : !columns[at].Type.IsInteger && !column.Type.IsString ? throw new DuckDbException("42P18", $"the type of column {column.Name} depends on a parameter's value: cast the parameter")
            : column.Type == SqlType.Numeric ? $"CAST(#{at + 1} AS HUGEINT)"
            : $"cast_to_type(#{at + 1}, {DuckDbDialect.Literal(column.Type, Value.Null)})");
        return $"SELECT {string.Join(", ", fields)} FROM ({sql})";
    }
}
