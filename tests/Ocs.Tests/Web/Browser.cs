using System.Diagnostics;
using System.Net.Http.Json;
using System.Text.Json;
using Ocs.Testing;
using Ocs.Tests.Support;

namespace Ocs.Tests.Web;

/// <summary>Headless Chromium, driven by the chromedriver on the PATH.</summary>
internal sealed class Browser : IAsyncDisposable
{
    private static readonly string[] Flags =
        ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-dev-shm-usage"];

    private readonly HttpClient _http = new(new SocketsHttpHandler { UseProxy = false }) { BaseAddress = new($"http://127.0.0.1:{Postgres.FreePort()}/") };
    private readonly Process _driver;
    private string _session;

    private Browser() => _driver = Process.Start(new ProcessStartInfo("chromedriver", [$"--port={_http.BaseAddress.Port}"]) { RedirectStandardOutput = true });

    public static async Task<Browser> StartAsync()
    {
        var browser = new Browser();
        try
        {
            while (await browser._driver.StandardOutput.ReadLineAsync().WaitAsync(Wait.Patience) is { } line && !line.Contains("started successfully"))
                continue;

            // Chromium's sandbox refuses to run as root.
            string[] args = Environment.IsPrivilegedProcess ? [.. Flags, "--no-sandbox"] : Flags;
            var wanted = new Dictionary<string, object> { ["goog:chromeOptions"] = new { args }, ["goog:loggingPrefs"] = new { browser = "WARNING" } };
            browser._session = $"session/{(await browser.PostAsync("session", new { capabilities = new { alwaysMatch = wanted } })).GetProperty("sessionId")}";
            return browser;
        }
        catch
        {
            await browser.DisposeAsync();
            throw;
        }
    }

    public Task OpenAsync(string url) => PostAsync($"{_session}/url", new { url });

    /// <summary>Finds and clicks in one step, since the page draws itself anew every two seconds.</summary>
    public Task ClickAsync(string selector, string text) => UntilAsync(
        "const found = [...document.querySelectorAll(arguments[0])].find(element => element.textContent === arguments[1]); found?.click(); return !!found", selector, text);

    public async Task TypeAsync(string selector, string text)
    {
        var element = $"{_session}/element/{(await PostAsync($"{_session}/element", new { @using = "css selector", value = selector })).EnumerateObject().Single().Value}";
        await PostAsync($"{element}/clear", new { });
        await PostAsync($"{element}/value", new { text });
    }

    /// <summary>Waits until such an element has the text in it.</summary>
    public Task SeeAsync(string selector, string text = "") =>
        UntilAsync("return [...document.querySelectorAll(arguments[0])].some(element => element.textContent.includes(arguments[1]))", selector, text);

    /// <summary>The console's errors and warnings since the last call.</summary>
    public async Task<List<string>> ComplaintsAsync() =>
        [.. (await PostAsync($"{_session}/se/log", new { type = "browser" })).EnumerateArray().Select(entry => entry.GetProperty("message").GetString())];

    public async ValueTask DisposeAsync()
    {
        if (_session is not null)
            await _http.DeleteAsync(_session);
        _driver.Kill(entireProcessTree: true);
        _driver.Dispose();
        _http.Dispose();
    }

    private Task UntilAsync(string script, params string[] args) =>
        Wait.UntilAsync(async () => (await PostAsync($"{_session}/execute/sync", new { script, args })).GetBoolean(), string.Join(" with ", args));

    private async Task<JsonElement> PostAsync(string path, object body)
    {
        var response = await _http.PostAsync(path, new StringContent(JsonSerializer.Serialize(body), null, "application/json"));
        var value = (await response.Content.ReadFromJsonAsync<JsonElement>()).GetProperty("value");
        return response.IsSuccessStatusCode ? value : throw new InvalidOperationException($"{path}: {value}");
    }
}
