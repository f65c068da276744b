using System.Collections.Frozen;
using System.Text.Json;
using Ocs.Sql.Expressions;

namespace Ocs.Sql.Catalog;

/// <summary>
/// The built-ins that may run under OCS's own account. Each depends on its arguments and the <see cref="SessionSettings"/> alone.
/// Being stable is not enough: now(), current_setting() and table_to_xml() are.
/// </summary>
internal static class AllowList
{
    public static readonly FrozenDictionary<string, AggregateKind> Aggregates = new Dictionary<string, AggregateKind>(BySqlName(Enum.GetValues<AggregateKind>()))
    {
        ["variance"] = AggregateKind.VarSamp,
        ["stddev"] = AggregateKind.StddevSamp,
        ["bool_and"] = AggregateKind.Min,
        ["every"] = AggregateKind.Min,
        ["bool_or"] = AggregateKind.Max,
    }.ToFrozenDictionary();

    public static readonly FrozenDictionary<string, WindowFunction> WindowFunctions =
        BySqlName(Enum.GetValues<WindowFunction>().Where(function => function != WindowFunction.Aggregate)).ToFrozenDictionary();

    /// <summary>Aggregates that only the warehouse computes. A result with one may be stored.</summary>
    public static readonly FrozenSet<string> StoredAggregates = Words("""
        percentile_cont percentile_disc mode string_agg array_agg json_agg jsonb_agg json_object_agg jsonb_object_agg bit_and bit_or bit_xor any_value
        corr covar_pop covar_samp regr_avgx regr_avgy regr_count regr_intercept regr_r2 regr_slope regr_sxx regr_sxy regr_syy
        """);

    /// <summary>Functions that never run under OCS's account. A result with one may be stored.</summary>
    public static readonly FrozenSet<string> StoredFunctions = Words("""
        generate_series unnest cardinality array_length array_position array_to_string array_append array_cat array_remove string_to_array
        regexp_match regexp_matches regexp_split_to_array regexp_split_to_table repeat factorial
        to_json to_jsonb row_to_json json_build_object jsonb_build_object json_build_array jsonb_build_array json_typeof jsonb_typeof
        json_extract_path json_extract_path_text jsonb_extract_path jsonb_extract_path_text json_array_length jsonb_array_length
        json_array_elements json_array_elements_text jsonb_array_elements jsonb_array_elements_text
        """);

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

    public static bool IsAggregate(string function) => Aggregates.ContainsKey(function);

    public static bool IsClock(string function) => function is "now" or "transaction_timestamp";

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

    private static Dictionary<string, T> BySqlName<T>(IEnumerable<T> values) where T : struct, Enum =>
        values.ToDictionary(value => JsonNamingPolicy.SnakeCaseLower.ConvertName(value.ToString()));

    private static FrozenSet<string> Words(string words) => words.Split([' ', '\r', '\n'], StringSplitOptions.RemoveEmptyEntries).ToFrozenSet();
}
