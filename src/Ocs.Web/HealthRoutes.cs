using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Ocs.Cluster;

namespace Ocs.Web;

internal static class HealthRoutes
{
    /// <summary>Liveness ignores the warehouse: restarting a node would not bring it back, and would lose the views.</summary>
    public static void MapHealth(this IEndpointRouteBuilder routes, Func<CacheServer?> server)
    {
        routes.MapGet("/health/live", context => ReplyAsync(context, StatusCodes.Status200OK, "live"));
        routes.MapGet("/health/ready", context => server() switch
        {
            null => ReplyAsync(context, StatusCodes.Status503ServiceUnavailable, "not ready: starting or stopping"),
            { IsReady: false } => ReplyAsync(context, StatusCodes.Status503ServiceUnavailable, "not ready: the warehouse does not answer"),
            _ => ReplyAsync(context, StatusCodes.Status200OK, "ready"),
        });
    }

    private static Task ReplyAsync(HttpContext context, int status, string text)
    {
        (context.Response.StatusCode, context.Response.ContentType) = (status, "text/plain; charset=utf-8");
        return context.Response.WriteAsync(text + "\n");
    }
}
