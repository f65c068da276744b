using Microsoft.AspNetCore.Http;
using Ocs.Cluster;
using Ocs.Cluster.Coordination;
using Ocs.Cluster.Sessions;

namespace Ocs.Web.Dashboard;

/// <summary>What the page in <c>page/</c> asks of its node.</summary>
internal static class DashboardRoutes
{
    public static async Task StatusAsync(HttpContext context, Caller caller, CacheServer server)
    {
        await caller.RequireAdminAsync();
        await context.Response.WriteAsJsonAsync(await server.StatusAsync(context.RequestAborted), Json.Options);
    }

    public static async Task SwitchModeAsync(HttpContext context, Caller caller, CacheServer server)
    {
        await caller.RequireAdminAsync();
        if (Json.TextOf((await Json.ReadObjectAsync(context.Request, "mode")).GetValueOrDefault("mode")) is not { } name || !ModeNames.Choices.TryGetValue(name, out var mode))
            throw new ProblemException(StatusCodes.Status400BadRequest, $"mode must be one of {string.Join(", ", ModeNames.Choices.Keys)}");
        try
        {
            await server.SwitchModeAsync(mode, context.RequestAborted);
            context.Response.StatusCode = StatusCodes.Status204NoContent;
        }
        catch (CommandException error)
        {
            throw new ProblemException(StatusCodes.Status503ServiceUnavailable, error.Message);
        }
    }
}
