using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;

namespace Ocs.Sql.Syntax;

/// <summary>The name of a table, function, type or collation.</summary>
/// <param name="IsSystem">Whether the grammar itself supplied it, as it supplies int4 for INTEGER. It is then in pg_catalog.</param>
internal sealed record QualifiedName(string? Database, string? Schema, string Name, bool IsSystem = false)
{
    /// <summary>The same for every spelling of a built-in, since pg_catalog is first in any search path that binds.</summary>
    public QualifiedName Shortest => new(null, Schema == Definitions.SystemSchema ? null : Schema, Name);

    public static QualifiedName System(string name) => new(null, null, name, IsSystem: true);

    public static QualifiedName Of(IReadOnlyList<Token> parts) => parts.Count <= 3
        ? new(parts.Count > 2 ? parts[^3].Text : null, parts.Count > 1 ? parts[^2].Text : null, parts[^1].Text)
        : throw new RelayException("a name has too many parts");

    public override string ToString() => Schema is null ? Name : $"{Schema}.{Name}";
}

/// <param name="Size">The first modifier: a length or a precision.</param>
/// <param name="Unit">The field that follows an interval literal.</param>
internal sealed record TypeSyntax(QualifiedName Name, int? Size = null, int? Scale = null, string? Unit = null)
{
    public bool IsArray { get; init; }
}

/// <summary>An expression as written, less its parentheses. It cannot be built deeper or larger than <see cref="SqlParser"/> allows.</summary>
internal abstract class ExprSyntax
{
    /// <param name="extraWeight">For a long text, or for the copies of an operand that binding will make.</param>
    protected ExprSyntax(IReadOnlyList<ExprSyntax> operands, long extraWeight = 0)
    {
        (Operands, Depth, Weight) = (operands, 1, 1 + extraWeight);
        for (var i = 0; i < operands.Count; i++)
            (Depth, Weight) = (Math.Max(Depth, operands[i].Depth + 1), Weight + operands[i].Weight);
        if (Depth > SqlParser.MaxDepth)
            throw SqlParser.TooDeep(SqlParser.MaxDepth);
        if (Weight > SqlParser.MaxWeight)
            throw SqlParser.TooLarge();
    }

    public IReadOnlyList<ExprSyntax> Operands { get; }

    public int Depth { get; }

    /// <summary>Roughly the number of nodes that it binds to.</summary>
    public long Weight { get; }

    /// <summary>All that tells two nodes of one class apart, besides their operands.</summary>
    public virtual object? Head => null;
}

/// <param name="name">Null for a star.</param>
internal sealed class ColumnSyntax(QualifiedName? table, string? name) : ExprSyntax([])
{
    public QualifiedName? Table { get; } = table;

    public string? Name { get; } = name;
}

internal enum LiteralKind
{
    Null,
    Boolean,
    Number,
    String,
}

internal sealed class LiteralSyntax(LiteralKind kind, string text) : ExprSyntax([], text.Length / 32)
{
    public LiteralKind Kind { get; } = kind;

    public string Text { get; } = text;

    public override object Head => (Kind, Text);
}

internal sealed class ParameterSyntax(int number) : ExprSyntax([])
{
    public int Number { get; } = number;

    public override object Head => Number;
}

/// <summary>A prefix operator with one operand, or an infix one with two.</summary>
internal sealed class OperatorSyntax(string name, params ExprSyntax[] operands) : ExprSyntax(operands)
{
    public string Name { get; } = name;

    public override object Head => Name;
}

/// <summary>A function or an aggregate. Its operands are the arguments, then the FILTER condition if it has one.</summary>
internal sealed class CallSyntax(QualifiedName name, IReadOnlyList<ExprSyntax> arguments, ExprSyntax? filter = null)
    : ExprSyntax(filter is null ? arguments : [.. arguments, filter])
{
    public QualifiedName Name { get; } = name;

    public IReadOnlyList<ExprSyntax> Arguments { get; } = arguments;

    public ExprSyntax? Filter { get; } = filter;

    public bool IsStar { get; init; }

    public bool IsDistinct { get; init; }

    public override object Head => (Name.Shortest, IsStar, IsDistinct, Arguments.Count);

    public static CallSyntax System(string name, params IReadOnlyList<ExprSyntax> arguments) => new(QualifiedName.System(name), arguments);
}

internal sealed class CastSyntax(ExprSyntax value, TypeSyntax type) : ExprSyntax([value])
{
    public TypeSyntax Type { get; } = type;

    public override object Head => Type with { Name = Type.Name.Shortest };
}

internal sealed class CollateSyntax(ExprSyntax value, QualifiedName collation) : ExprSyntax([value])
{
    public QualifiedName Collation { get; } = collation;

    public override object Head => Collation.Shortest;
}

/// <summary>AND, OR, NOT, the IS tests, COALESCE, GREATEST, LEAST and NULLIF.</summary>
/// <param name="isNegated">For IS NOT DISTINCT FROM, which PostgreSQL holds different from NOT above IS DISTINCT FROM in places.</param>
internal sealed class ConstructSyntax(ConstructKind kind, IReadOnlyList<ExprSyntax> operands, bool isNegated = false) : ExprSyntax(operands)
{
    public ConstructKind Kind { get; } = kind;

    public bool IsNegated { get; } = isNegated;

    /// <summary>For IS UNKNOWN, which is IS NULL of a boolean.</summary>
    public bool NeedsBoolean { get; init; }

    public override object Head => (Kind, IsNegated, NeedsBoolean);
}

internal sealed class BetweenSyntax(ExprSyntax value, ExprSyntax low, ExprSyntax high, bool isNegated) : ExprSyntax([value, low, high], value.Weight)
{
    public bool IsNegated { get; } = isNegated;

    public override object Head => IsNegated;
}

internal enum ListForm
{
    /// <summary>IN (…).</summary>
    List,

    /// <summary>= ANY or &lt;&gt; ALL of an array whose type does not depend on the value.</summary>
    Array,

    /// <summary>The same of an untyped '{…}', whose elements take the type that the operator wants.</summary>
    Text,
}

/// <summary>A value, then its candidates.</summary>
internal sealed class InSyntax(ExprSyntax value, IReadOnlyList<ExprSyntax> candidates, bool isNegated, ListForm form)
    : ExprSyntax([value, .. candidates], value.Weight * (candidates.Count - 1))
{
    public bool IsNegated { get; } = isNegated;

    public ListForm Form { get; } = form;

    public override object Head => (IsNegated, Form);
}

internal sealed class CaseSyntax(ExprSyntax? subject, IReadOnlyList<(ExprSyntax When, ExprSyntax Then)> branches, ExprSyntax? otherwise)
    : ExprSyntax(Flatten(subject, branches, otherwise), (subject?.Weight ?? 0) * (branches.Count - 1))
{
    public ExprSyntax? Subject { get; } = subject;

    public IReadOnlyList<(ExprSyntax When, ExprSyntax Then)> Branches { get; } = branches;

    public ExprSyntax? Otherwise { get; } = otherwise;

    public override object Head => Subject is null;

    private static ExprSyntax[] Flatten(ExprSyntax? subject, IEnumerable<(ExprSyntax When, ExprSyntax Then)> branches, ExprSyntax? otherwise) =>
        [.. branches.SelectMany(branch => new[] { branch.When, branch.Then }).Prepend(subject).Append(otherwise).OfType<ExprSyntax>()];
}

/// <summary>The parameter of = ANY ($1), as the only candidate of an <see cref="InSyntax"/>.</summary>
/// <param name="element">For $1::type[].</param>
internal sealed class ArrayParameterSyntax(int number, TypeSyntax? element) : ExprSyntax([])
{
    public int Number { get; } = number;

    public TypeSyntax? Element { get; } = element;

    public override object Head => (Number, Element);
}

/// <summary>A query in an expression. For IN, its one operand is the value that is looked for.</summary>
internal sealed class SubquerySyntax(SubqueryKind kind, QuerySyntax query, ExprSyntax? value = null) : ExprSyntax(value is null ? [] : [value])
{
    public SubqueryKind Kind { get; } = kind;

    public QuerySyntax Query { get; } = query;

    /// <summary>No other is alike.</summary>
    public override object Head => this;
}

/// <summary>GROUPING(…).</summary>
internal sealed class GroupingSyntax(IReadOnlyList<ExprSyntax> keys) : ExprSyntax(keys);

/// <summary>CURRENT_DATE and its kin.</summary>
/// <param name="type">What now() is cast to for it.</param>
internal sealed class ClockSyntax(string keyword, TypeSyntax type) : ExprSyntax([])
{
    public string Keyword { get; } = keyword;

    public TypeSyntax Type { get; } = type;

    public override object Head => (Keyword, Type);
}

/// <summary>A construct that does not bind, but whose parts are known, so that a statement with it can have its result stored.</summary>
/// <param name="construct">In the plural.</param>
internal class OpaqueSyntax(string construct, IReadOnlyList<ExprSyntax> operands) : ExprSyntax(operands)
{
    public string Construct { get; } = construct;
}

/// <summary>ARRAY[…].</summary>
internal sealed class ArraySyntax(IReadOnlyList<ExprSyntax> elements) : OpaqueSyntax("arrays", elements);

/// <summary>(a, b), which in GROUP BY is only a list.</summary>
internal sealed class RowSyntax(IReadOnlyList<ExprSyntax> fields) : OpaqueSyntax("row constructors", fields);
