using System.Net.Http.Headers;
using System.Net.Http.Json;
using System.Text;
using System.Text.Json;
using Ocs.Tests.Support;

namespace Ocs.Tests.Web;

/// <summary>Tests of a node's HTTP port.</summary>
public abstract class WebTest : NodeTest
{
    private static readonly HttpClient Http = new(new SocketsHttpHandler { UseProxy = false }) { Timeout = Wait.Patience };

    protected string Address => $"http://127.0.0.1:{Node.Host.HttpPort}";

    protected static async Task<JsonElement> JsonAsync(HttpResponseMessage response) => await response.Content.ReadFromJsonAsync<JsonElement>();

    /// <param name="body">Null for a GET.</param>
    /// <param name="login">As user:password; null for none.</param>
    /// <param name="headers">Each as name: value.</param>
    protected async Task<HttpResponseMessage> SendAsync(string path, object body = null, string login = "postgres:", params string[] headers)
    {
        using var request = new HttpRequestMessage(body is null ? HttpMethod.Get : HttpMethod.Post, Address + path)
        {
            Content = body is null ? null : body as HttpContent ?? JsonContent.Create(body),
            Headers = { Authorization = login is null ? null : new AuthenticationHeaderValue("Basic", Convert.ToBase64String(Encoding.UTF8.GetBytes(login))) },
        };
        foreach (var header in headers.Select(line => line.Split(": ")))
            request.Headers.Add(header[0], header[1]);
        return await Http.SendAsync(request);
    }
}
