using System.Globalization;
using System.Text.Json;
using Microsoft.AspNetCore.Http;
using Microsoft.Net.Http.Headers;

namespace Ocs.Web.Queries;

/// <summary>POST /v1/query, which openapi.json describes.</summary>
internal static class QueryRoute
{
    private static readonly Format[] Formats =
    [
        new("json", "application/json; charset=utf-8", JsonResult.Write),
        new("csv", "text/csv; charset=utf-8", CsvResult.Write),
        new("arrow", "application/vnd.apache.arrow.stream", ArrowResult.Write),
    ];

    public static async Task RunAsync(HttpContext context, Caller caller)
    {
        var (format, body) = (FormatOf(context.Request), await Json.ReadObjectAsync(context.Request, "sql", "parameters"));
        if (Json.TextOf(body.GetValueOrDefault("sql")) is not { } sql || string.IsNullOrWhiteSpace(sql) || sql.Contains('\0', StringComparison.Ordinal))
            throw Bad("sql must be a string that holds a statement");
        List<string?> parameters = body.GetValueOrDefault("parameters") switch
        {
            { ValueKind: JsonValueKind.Undefined or JsonValueKind.Null } => [],
            { ValueKind: JsonValueKind.Array } list when list.GetArrayLength() <= ushort.MaxValue => [.. list.EnumerateArray().Select(Spell)],
            _ => throw Bad("parameters must be an array, with a value for each of $1, $2 and so on"),
        };

        var result = await caller.UseAsync(connection => QueryResult.ReadAsync(connection, sql, parameters, context.RequestAborted));
        using var bytes = new MemoryStream();
        format.Write(result, bytes);
        var response = context.Response;
        (response.ContentType, response.ContentLength) = (format.MediaType, bytes.Length);
        (response.Headers["OCS-Source"], response.Headers["OCS-Age"]) = (Uri.EscapeDataString(result.Source), result.AgeSeconds.ToString(CultureInfo.InvariantCulture));
        await response.Body.WriteAsync(bytes.GetBuffer().AsMemory(0, (int)bytes.Length), context.RequestAborted);
    }

    private static ProblemException Bad(string detail) => new(StatusCodes.Status400BadRequest, detail);

    private static Format FormatOf(HttpRequest request)
    {
        if (request.Query.TryGetValue("format", out var name))
            return Array.Find(Formats, format => format.Name == name) ?? throw Bad("format must be json, csv or arrow");
        var accepted = request.GetTypedHeaders().Accept;
        return accepted.Count == 0 ? Formats[0] : accepted.Where(type => type.Quality != 0).OrderByDescending(type => type, MediaTypeHeaderValueComparer.QualityComparer)
            .SelectMany(type => Formats.Where(format => type.MatchesMediaType(format.MediaType))).FirstOrDefault()
            ?? throw new ProblemException(StatusCodes.Status406NotAcceptable, $"Accept must allow one of {string.Join(", ", Formats.Select(format => format.MediaType.Split(';')[0]))}");
    }

    /// <summary>As the text that the warehouse reads for whatever type the statement implies. A number keeps its digits.</summary>
    private static string? Spell(JsonElement value) => value.ValueKind switch
    {
        JsonValueKind.Null => null,
        JsonValueKind.String => Json.TextOf(value) ?? throw Bad("a parameter is not valid Unicode"),
        JsonValueKind.Array => $"{{{string.Join(',', value.EnumerateArray().Select(item => item.ValueKind == JsonValueKind.Array ? Spell(item) : Quote(Spell(item))))}}}",
        _ => value.GetRawText(),
    };

    private static string Quote(string? element) =>
        element is null ? "NULL" : $"\"{element.Replace("\\", "\\\\", StringComparison.Ordinal).Replace("\"", "\\\"", StringComparison.Ordinal)}\"";

    private sealed record Format(string Name, string MediaType, Action<QueryResult, Stream> Write);
}
