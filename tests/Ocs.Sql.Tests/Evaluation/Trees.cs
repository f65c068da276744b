using Ocs.Cells.Values;
using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;
using Ocs.Sql.Tests.Scalars;

namespace Ocs.Sql.Tests.Evaluation;

/// <summary>Builds expressions as the binder does. Strings are in ICU's English.</summary>
internal static class Trees
{
    public static Slot Column(int index, SqlType type) => new(index, type) { Collation = CollationOf(type) };

    public static Constant Of(Value value, SqlType type) => new(value, type) { Collation = CollationOf(type) };

    public static Constant Of(int number) => Of(Value.Of(number), SqlType.Int4);

    public static Constant Of(string text) => Of(Value.Of(text), SqlType.Text);

    public static Call Literal(string text, SqlType type) => Apply(Routine.Input(type), Of(text));

    public static Call Operator(Expr left, string name, Expr right, SqlType result = null) =>
        Apply(new(RoutineForm.Operator, name, result ?? SqlType.Bool), left, right);

    public static Call Function(string name, SqlType result, params Expr[] arguments) => Apply(new(RoutineForm.Function, name, result), arguments);

    public static Call Apply(Routine routine, params Expr[] arguments) => new(routine, arguments)
    {
        Collation = CollationOf(routine.Result),
        InputCollation = arguments.Select(argument => argument.Collation).FirstOrDefault(collation => collation is not null),
    };

    public static Construct Build(ConstructKind kind, SqlType type, params Expr[] arguments) =>
        new(kind, type, arguments) { Collation = CollationOf(type) };

    public static Value[] Texts(IEnumerable<int> numbers) => [.. numbers.Select(number => Value.Of($"text {number}"))];

    private static Collation CollationOf(SqlType type) => type.IsString ? Oracle.English : null;
}
