using System.Collections.Frozen;
using System.Text.RegularExpressions;
using Ocs.Sql.Binding;
using Ocs.Sql.Catalog;
using Ocs.Sql.Syntax;

namespace Ocs.Sql.Storing;

/// <summary>What a query with a stored result may use. No overload is chosen, so every one that a name could mean must be built in.</summary>
public sealed partial class Determinism
{
    private const uint FirstUserOid = 16384, Json = 114, Jsonb = 3802;

    private static readonly FrozenSet<string> Operators = [.. AllowList.Operators, "->", "->>", "#>", "#>>", "@>", "<@", "&&", "?", "?|", "?&"];

    /// <summary>IN, BETWEEN, CASE and USING call these unseen.</summary>
    private static readonly string[] Comparisons = ["=", "<>", "<", ">", "<=", ">="];

    private readonly Definitions _definitions;

    internal Determinism(Definitions definitions, IReadOnlyList<string> path)
    {
        _definitions = definitions;
        if (definitions.IsDuckDb)
            throw new RelayException("results on files are not stored");
        if (definitions.Casts.Any(cast => !cast.IsTrusted && CanOccur(cast.Source) && CanOccur(cast.Target)))
            throw new RelayException("the database has a user-defined cast");
        foreach (var name in Comparisons)
            CheckOperator(name, path);
    }

    /// <summary>Whether a text would, as a date or a time, depend on the clock.</summary>
    public static bool NamesClock(string text) => ClockWord().IsMatch(text);

    /// <summary>Whether values of a type read and print by the keyed settings alone.</summary>
    public static bool IsPlain(Definitions definitions, uint type) =>
        type is Json or Jsonb || SqlType.BuiltIns.Concat(SqlType.Arrays).Any(known => known.Oid == type) || definitions.TypeOf(type)?.Kind == TypeKind.Enum;

    /// <summary>Returns the column's number.</summary>
    internal short Check(Column column) => IsPlain(_definitions, column.Type.Oid) ? column.Number : throw ScopeColumn.Unsupported(column.Name, column.Type);

    /// <param name="mayBeText">Whether an expression may read a text from a table.</param>
    internal void Check(ExprSyntax node, BindScope scope, Func<ExprSyntax, bool> mayBeText)
    {
        switch (node)
        {
            case ClockSyntax:
            case LiteralSyntax { Kind: LiteralKind.String } literal when NamesClock(literal.Text):
            case CallSyntax { Name.Name: var name, Arguments.Count: var count } when AllowList.IsClock(name) || (name == "age" && count == 1):
                throw new RelayException("it may depend on the clock");
            case ColumnSyntax { Table: not null, Name: { } field } when _definitions.Overloads.Named(field, isOperator: false).Any(routine => routine.Oid >= FirstUserOid && scope.SearchPath.Contains(routine.Schema)):
                throw new RelayException($"column {field} could be a call of the function {field}()");
            case OperatorSyntax operation:
                CheckOperator(operation.Name, scope.SearchPath);
                break;
            case CallSyntax or OverSyntax:
                var call = (node as OverSyntax)?.Call ?? (CallSyntax)node;
                CheckFunction(call.Name, scope);
                if (SqlType.BuiltIns.FirstOrDefault(type => type.Name == call.Name.Name) is { } target && call.Arguments is [var value])
                    CheckCast(target.Oid, value, mayBeText);
                break;
            case CastSyntax cast:
                CheckCast(TypeOf(cast.Type, scope), cast.Operands[0], mayBeText);
                break;
            case ArrayParameterSyntax { Element: { } element }:
                TypeOf(element, scope);
                break;
        }
    }

    [GeneratedRegex("(?<![a-z])(now|today|tomorrow|yesterday)(?![a-z])", RegexOptions.IgnoreCase)]
    private static partial Regex ClockWord();

    /// <summary>A value of an extension's type cannot, since no column or cast may have one.</summary>
    private bool CanOccur(uint type) => _definitions.EntryOf(type) is not { Oid: >= FirstUserOid, BaseOid: 0, Labels: null };

    private uint TypeOf(TypeSyntax type, BindScope scope) =>
        _definitions.FindType(scope.PathPastTemporary(type.Name), type.Name.Name) is { BaseOid: 0 } entry && IsPlain(_definitions, entry.Oid)
            ? entry.Oid
            : throw new RelayException($"type {type.Name} is not supported");

    private void CheckCast(uint type, ExprSyntax value, Func<ExprSyntax, bool> mayBeText)
    {
        if (_definitions.TypeOf(type) is { IsTemporal: true, Kind: not TypeKind.Interval } && mayBeText(value))
            throw new RelayException("a text that is cast to a date or a time could be 'now' or 'today'");
    }

    private void CheckOperator(string name, IReadOnlyList<string> path)
    {
        if (!Operators.Contains(name)
            || _definitions.Overloads.Named(name, isOperator: true).Any(routine => routine.Oid >= FirstUserOid && path.Contains(routine.Schema) && routine.Arguments.All(CanOccur)))
        {
            throw new RelayException($"operator {name} may not be deterministic");
        }
    }

    private void CheckFunction(QualifiedName name, BindScope scope)
    {
        var path = scope.PathPastTemporary(name);
        var routines = _definitions.Overloads.Named(name.Name, isOperator: false).Where(routine => path.Contains(routine.Schema)).ToList();
        if (!routines.Exists(routine => routine.Oid < FirstUserOid) || routines.Exists(routine => routine.Oid >= FirstUserOid && routine.Arguments.All(CanOccur)) || _definitions.FindType(path, name.Name) is { Oid: >= FirstUserOid })
            throw new RelayException($"function {name}() may not be deterministic");
    }
}
