using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.WebUtilities;

namespace Ocs.Web;

/// <summary>An error for the caller, as problem details (RFC 9457).</summary>
internal sealed class ProblemException(int status, string detail) : Exception(detail)
{
    public int Status { get; } = status;

    public string? SqlState { get; init; }

    public string? Hint { get; init; }

    /// <summary>In the statement, counted from one.</summary>
    public int? Position { get; init; }

    public Task WriteAsync(HttpResponse response)
    {
        response.StatusCode = Status;
        if (Status == StatusCodes.Status401Unauthorized)
            response.Headers.WWWAuthenticate = "Basic realm=\"OCS\", charset=\"UTF-8\"";
        var body = new { Type = "about:blank", Title = ReasonPhrases.GetReasonPhrase(Status), Status, Detail = Message, SqlState, Hint, Position };
        return response.WriteAsJsonAsync(body, Json.Options, "application/problem+json");
    }
}
