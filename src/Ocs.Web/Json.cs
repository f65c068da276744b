using System.Text.Json;
using System.Text.Json.Serialization;
using Microsoft.AspNetCore.Http;

namespace Ocs.Web;

internal static class Json
{
    public static JsonSerializerOptions Options { get; } = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    };

    /// <summary>A form on another site cannot send this content type, and a script there needs a permission that is never given.</summary>
    /// <param name="known">The members that the object may have.</param>
    public static async Task<Dictionary<string, JsonElement>> ReadObjectAsync(HttpRequest request, params string[] known)
    {
        if (!request.HasJsonContentType())
            throw new ProblemException(StatusCodes.Status415UnsupportedMediaType, "the body must be JSON, with Content-Type: application/json");
        try
        {
            var members = await JsonSerializer.DeserializeAsync<Dictionary<string, JsonElement>>(request.Body, Options, request.HttpContext.RequestAborted) ?? [];
            return members.Keys.Except(known).FirstOrDefault() is { } stray
                ? throw new ProblemException(StatusCodes.Status400BadRequest, $"the body has the unknown member \"{stray}\": it takes {string.Join(" and ", known)}")
                : members;
        }
        catch (JsonException error)
        {
            throw new ProblemException(StatusCodes.Status400BadRequest, $"the body is not a JSON object (line {error.LineNumber + 1}, byte {error.BytePositionInLine + 1})");
        }
    }

    /// <summary>Null unless it is a string that is valid Unicode.</summary>
    public static string? TextOf(JsonElement value)
    {
        try
        {
            return value.ValueKind == JsonValueKind.String ? value.GetString() : null;
        }
        catch (InvalidOperationException)
        {
            return null;
        }
    }
}
