using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Ocs.Cluster;
using Ocs.Web.Dashboard;
using Ocs.Web.Queries;

namespace Ocs.Web;

/// <summary>A node that has started.</summary>
public sealed record WebTarget(CacheServer Server, WebOptions Options);

public static class Routes
{
    private static readonly Dictionary<string, string> MediaTypes = new()
    {
        [".html"] = "text/html",
        [".css"] = "text/css",
        [".js"] = "text/javascript",
        [".svg"] = "image/svg+xml",
        [".json"] = "application/json",
    };

    /// <param name="target">Null while the node starts or stops.</param>
    public static void MapOcs(this IEndpointRouteBuilder routes, Func<WebTarget?> target)
    {
        routes.MapHealth(() => target()?.Server);
        routes.MapPost("/v1/query", Guarded((context, caller, _) => QueryRoute.RunAsync(context, caller)));
        routes.MapGet("/v1/status", Guarded(DashboardRoutes.StatusAsync));
        routes.MapGet("/demo.json", Guarded((context, _, _) => context.Response.WriteAsJsonAsync(target()?.Options.Demo, Json.Options)));
        routes.MapPost("/v1/mode", Guarded(DashboardRoutes.SwitchModeAsync));
        routes.MapGet("/", Guarded(async (context, caller, _) =>
        {
            await caller.RequireAdminAsync();
            await SendAsync(context.Response, "index.html");
        }, isLinkable: true));
        foreach (var name in typeof(Routes).Assembly.GetManifestResourceNames().Where(name => name != "index.html"))
            routes.MapGet($"/{name}", context => SendAsync(context.Response, name));

        RequestDelegate Guarded(Func<HttpContext, Caller, CacheServer, Task> handle, bool isLinkable = false) => async context =>
        {
            Protect(context.Response);
            try
            {
                var (server, options) = target() ?? throw new ProblemException(StatusCodes.Status503ServiceUnavailable, "the node is starting or stopping");
                var caller = new Caller(context, options);
                if (!isLinkable)
                    caller.RequireOwnSite();
                await handle(context, caller, server);
            }
            catch (ProblemException problem)
            {
                await problem.WriteAsync(context.Response);
            }
            catch (BadHttpRequestException error)
            {
                await new ProblemException(error.StatusCode, error.Message).WriteAsync(context.Response);
            }
        };
    }

    private static void Protect(HttpResponse response) => (response.Headers.ContentSecurityPolicy, response.Headers.XContentTypeOptions, response.Headers.CacheControl) =
        ("default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'", "nosniff", "no-store");

    private static async Task SendAsync(HttpResponse response, string name)
    {
        Protect(response);
        response.ContentType = $"{MediaTypes[Path.GetExtension(name)]}; charset=utf-8";
        await using var file = typeof(Routes).Assembly.GetManifestResourceStream(name)!;
        await file.CopyToAsync(response.Body);
    }
}
