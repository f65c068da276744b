using System.Collections.Frozen;

namespace Ocs.Sql.Syntax;

/// <summary>Where an unquoted word may be a name, in every version from 15 on. The classes are those of pg_get_keywords().</summary>
internal static class Keywords
{
    // The last line is not reserved, but changes how PostgreSQL reads its neighbours.
    private static readonly FrozenSet<string> Reserved = Words("""
        all analyse analyze and any array as asc asymmetric both case cast check collate column constraint create current_catalog
        current_date current_role current_time current_timestamp current_user default deferrable desc distinct do else end except
        false fetch for foreign from grant group having in initially intersect into lateral leading limit localtime localtimestamp
        not null offset on only or order placing primary references returning select session_user some symmetric system_user table
        then to trailing true union unique user using variadic when where window with
        between nulls without
        """);

    private static readonly FrozenSet<string> FunctionsOnly = Words("""
        authorization binary collation concurrently cross current_schema freeze full ilike inner is isnull join left like natural
        notnull outer overlaps right similar tablesample verbose
        """);

    private static readonly FrozenSet<string> ColumnsOnly = Words("""
        bigint bit boolean char character coalesce dec decimal exists extract float greatest grouping inout int integer interval json
        json_array json_arrayagg json_exists json_object json_objectagg json_query json_scalar json_serialize json_table json_value
        least merge_action national nchar none normalize nullif numeric out overlay position precision real row setof smallint
        substring time timestamp treat trim values varchar xmlattributes xmlconcat xmlelement xmlexists xmlforest xmlnamespaces
        xmlparse xmlpi xmlroot xmlserialize xmltable
        """);

    private static readonly FrozenSet<string> NeedAs = Words("""
        at char character day escape filter hour json minute month operator over precision second varying within year
        """);

    // EXTRACT takes few keywords as its field, so only known fields are accepted unquoted.
    private static readonly FrozenSet<string> Fields = Words("""
        century day days decade dow doy epoch hour hours isodow isoyear julian microsecond microseconds millennium millisecond
        milliseconds minute minutes month months quarter second seconds timezone timezone_hour timezone_minute week weeks year years
        """);

    /// <summary>After AS or a dot, any word is a name.</summary>
    public static bool IsLabel(Token token) => token.Kind is TokenKind.Word or TokenKind.QuotedName;

    public static bool IsColumnOrTable(Token token) => IsLabel(token) && !Reserved.Contains(token.Key) && !FunctionsOnly.Contains(token.Key);

    public static bool IsFunctionOrType(Token token) => IsLabel(token) && !Reserved.Contains(token.Key) && !ColumnsOnly.Contains(token.Key);

    public static bool IsLabelWithoutAs(Token token) => IsColumnOrTable(token) && !NeedAs.Contains(token.Key);

    public static bool IsExtractField(Token token) => token.Kind is TokenKind.String or TokenKind.QuotedName || Fields.Contains(token.Key);

    private static FrozenSet<string> Words(string words) => words.Split([' ', '\r', '\n'], StringSplitOptions.RemoveEmptyEntries).ToFrozenSet();
}
