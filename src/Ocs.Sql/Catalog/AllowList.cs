using System.Collections.Frozen;
using Ocs.Sql.Expressions;

namespace Ocs.Sql.Catalog;

/// <summary>
/// The built-ins that may run under OCS's own account. Each depends on its arguments and the <see cref="SessionSettings"/> alone.
/// Being stable is not enough: now(), current_setting() and table_to_xml() are.
/// </summary>
internal static class AllowList
{
    public static readonly FrozenDictionary<string, AggregateKind> Aggregates =
        Enum.GetValues<AggregateKind>().ToFrozenDictionary(kind => kind.ToString().ToLowerInvariant());

    // Left out on purpose: repeat, factorial and format, whose results can be huge, and quote_ident, which reads another setting.
    public static readonly FrozenSet<string> Functions = Words("""
        abs cbrt ceil ceiling degrees div exp floor gcd lcm ln log log10 min_scale mod pi pow power radians round scale sign sqrt
        trim_scale trunc width_bucket
        acos acosd acosh asin asind asinh atan atan2 atan2d atand atanh cos cosd cosh cot cotd sin sind sinh tan tand tanh
        ascii bit_length btrim char_length character_length chr concat concat_ws initcap left length lower lpad ltrim md5 octet_length
        position replace reverse right rpad rtrim split_part starts_with strpos substr substring to_hex translate upper
        like_escape regexp_count regexp_instr regexp_like regexp_replace regexp_substr similar_to_escape
        strftime to_char to_date to_number to_timestamp
        age date_bin date_part date_trunc extract isfinite justify_days justify_hours justify_interval make_date make_interval
        make_time make_timestamp make_timestamptz timezone
        num_nonnulls num_nulls
        """);

    public static readonly FrozenSet<string> Operators = Words("= <> < > <= >= + - * / % ^ @ |/ ||/ & | # << >> || ^@ ~~ !~~ ~~* !~~* ~ !~ ~* !~*");

    private const int MaxPadding = 10_000;

    /// <summary>Relays the uses of a listed function that read the clock, or could fill memory.</summary>
    public static void CheckArguments(string function, IReadOnlyList<Expr> arguments)
    {
        if (function == "age" && arguments.Count == 1)
            throw new RelayException("age() of one argument depends on the clock");
        if (function is "lpad" or "rpad")
            CheckPadding(arguments[1] is Constant length ? length.Value.Integer : long.MaxValue);
    }

    public static void CheckPadding(long length)
    {
        if (length > MaxPadding)
            throw new RelayException($"padding is supported only to a constant length of at most {MaxPadding}");
    }

    /// <summary>Whether a function that is marked immutable reads a setting all the same: here, timezone_abbreviations.</summary>
    public static bool ReadsSettings(string function, int arguments) => function == "timezone" || (function == "date_trunc" && arguments == 3);

    private static FrozenSet<string> Words(string words) => words.Split([' ', '\r', '\n'], StringSplitOptions.RemoveEmptyEntries).ToFrozenSet();
}
