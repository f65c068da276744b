using System.Buffers.Binary;
using System.Net.Sockets;

namespace Ocs.Testing.Protocol;

/// <summary>A client that sends exactly the messages it is given and shows exactly what comes back. It knows only clear-text passwords.</summary>
public sealed class RawClient : IDisposable
{
    public const int ProtocolVersion = 3 << 16;

    private const int CancelCode = 80877102;

    private readonly TcpClient _socket;
    private readonly NetworkStream _output;
    private readonly BufferedStream _input;
    private readonly Uri _url;

    private RawClient(TcpClient socket, Uri url)
    {
        (_socket, _url, _output) = (socket, url, socket.GetStream());
        _input = new BufferedStream(_output, 64 * 1024);
    }

    /// <summary>How long to wait for a message before failing the test.</summary>
    public TimeSpan Patience { get; set; } = TimeSpan.FromSeconds(60);

    /// <summary>The process id and the secret, as BackendKeyData gave them.</summary>
    public byte[] CancelKey { get; private set; }

    public int ProcessId => BinaryPrimitives.ReadInt32BigEndian(CancelKey);

    /// <summary>Logs in to postgresql://user[:password]@host:port/database[?setting=value&amp;...], or throws.</summary>
    public static async Task<RawClient> ConnectAsync(string url)
    {
        var client = await OpenAsync(url);
        if (await client.LogInAsync() is { Status: not 'I' } refusal)
        {
            client.Dispose();
            throw new InvalidOperationException($"Could not log in to {url}: {refusal.SqlState} {refusal.ErrorMessage}");
        }
        return client;
    }

    /// <summary>Connects, and sends nothing.</summary>
    public static async Task<RawClient> OpenAsync(string url)
    {
        var (uri, socket) = (new Uri(url), new TcpClient { NoDelay = true });
        await socket.ConnectAsync(uri.Host, uri.Port);
        return new RawClient(socket, uri);
    }

    /// <summary>A start-up packet: the fields after their length.</summary>
    public static byte[] Packet(params object[] fields) => Message.Encode(Message.Encode(fields).Length + 4, Message.Encode(fields));

    public async Task<Reply> LogInAsync()
    {
        var user = _url.UserInfo.Split(':').Select(Uri.UnescapeDataString).ToArray();
        var settings = _url.Query.TrimStart('?').Split('&', StringSplitOptions.RemoveEmptyEntries).SelectMany(pair => pair.Split('=', 2));
        await SendBytesAsync(Packet([ProtocolVersion, "user", user[0], "database", Uri.UnescapeDataString(_url.AbsolutePath[1..]),
            "client_encoding", "UTF8", .. settings.Select(Uri.UnescapeDataString), ""]));
        var messages = new List<Message>();
        while (messages is not [.., { Type: 'Z' }] && await ReadAsync() is { } message)
        {
            messages.Add(message);
            if (message.Type == 'K')
                CancelKey = message.Body;
            else if (message.Type == 'R' && message.Int32At(0) is not 0 and var method)
                await SendAsync(method == 3 ? Message.Of('p', user[1]) : throw new NotSupportedException($"Authentication method {method}"));
        }
        return new Reply(messages);
    }

    /// <summary>Runs SQL by the simple protocol.</summary>
    public Task<Reply> QueryAsync(string sql) => ExchangeAsync(Message.Query(sql));

    /// <summary>Runs a statement by the extended protocol, with untyped text parameters.</summary>
    public Task<Reply> ExecuteAsync(string sql, string[] parameters = null, bool binary = false) =>
        ExchangeAsync(Message.Parse(sql), Message.Bind(values: parameters, resultFormats: binary ? [1] : []),
            Message.DescribePortal(), Message.Execute(), Message.Sync);

    /// <summary>Sends messages in one write, and reads a ReadyForQuery for each Sync, Query and FunctionCall among them.</summary>
    public async Task<Reply> ExchangeAsync(params Message[] messages)
    {
        // Reading while writing keeps a deep pipeline from filling both directions.
        var sending = SendAsync(messages);
        var reply = await ReadUntilAsync('Z', messages.Count(message => message.Type is 'S' or 'Q' or 'F'));
        await sending;
        return reply;
    }

    public Task SendAsync(params Message[] messages) => SendBytesAsync(Message.Encode([.. messages.Select(message => message.ToBytes())]));

    public async Task SendBytesAsync(byte[] bytes) => await _output.WriteAsync(bytes);

    /// <summary>Reads up to so many messages of a type, or to the end of the connection.</summary>
    public async Task<Reply> ReadUntilAsync(char type, int count = 1)
    {
        var messages = new List<Message>();
        while (count > 0 && await ReadAsync() is { } message)
        {
            messages.Add(message);
            count -= message.Type == type ? 1 : 0;
        }
        return new Reply(messages);
    }

    public Task<Reply> ReadToEndAsync() => ReadUntilAsync('\0');

    /// <summary>Null once the server has closed the connection.</summary>
    public async Task<Message> ReadAsync() =>
        await ReadBytesAsync(5) is { } header && await ReadBytesAsync(BinaryPrimitives.ReadInt32BigEndian(header.AsSpan(1)) - 4) is { } body
            ? new Message((char)header[0], body)
            : null;

    /// <summary>Null once the server has closed the connection.</summary>
    public async Task<byte[]> ReadBytesAsync(int count)
    {
        var bytes = new byte[count];
        try
        {
            await _input.ReadExactlyAsync(bytes).AsTask().WaitAsync(Patience);
            return bytes;
        }
        catch (IOException)
        {
            return null;
        }
    }

    /// <summary>Sends a CancelRequest, by default with this session's key, and waits until the server has dealt with it.</summary>
    public async Task CancelAsync(byte[] key = null)
    {
        using var other = await OpenAsync(_url.OriginalString);
        await other.SendBytesAsync(Packet(CancelCode, key ?? CancelKey));
        await other.ReadToEndAsync();
    }

    public void Dispose()
    {
        _socket.Dispose();
        _output.Dispose();
    }
}
