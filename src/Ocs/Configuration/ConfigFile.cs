using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using Akka.Configuration;
using Akka.Configuration.Hocon;

namespace Ocs.Configuration;

/// <summary>Reads a user's HOCON file. Akka's parser stops quietly at some mistakes, so those are looked for here.</summary>
internal static class ConfigFile
{
    private static readonly string[] Sections = ["ocs", "akka"];

    private static readonly JsonSerializerOptions Quoting = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    public static Config Read(string path)
    {
        if (Directory.Exists(path))
            throw new StartException($"cannot read the configuration file: {path} is a folder");
        try
        {
            // A byte-order mark chooses UTF-16 or UTF-32 instead.
            var text = File.ReadAllText(path, new UTF8Encoding(false, throwOnInvalidBytes: true)).ReplaceLineEndings("\n");
            if (text.Contains('\0', StringComparison.Ordinal))
                throw new DecoderFallbackException();
            CheckLines(text);
            var config = ConfigurationFactory.ParseString(text + "\n");
            return config.IsEmpty || config.Root.GetObject()?.Items.Keys.Except(Sections).FirstOrDefault() is not { } stray
                ? config
                : throw new FormatException($"\"{stray}\" is outside the ocs and akka sections: write ocs.{stray}");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new StartException($"cannot read the configuration file: {error.Message}", error);
        }
        catch (DecoderFallbackException error)
        {
            throw new StartException($"{path} is not UTF-8: save it as UTF-8", error);
        }
        catch (Exception error)
        {
            throw new StartException($"{path} is not valid HOCON: {error.Message}", error);
        }
    }

    /// <summary>A value as HOCON on one line.</summary>
    public static string Spell(HoconValue value) =>
        value.IsObject() ? $"{{ {string.Join(", ", value.GetObject().Items.Select(item => $"{Quote(item.Key)} = {Spell(item.Value)}"))} }}"
        : value.IsString() ? Quote(value.GetString() ?? "")
        : value.Values.Count == 0 ? Quote("") : $"[{string.Join(", ", value.GetArray().Select(Spell))}]";

    /// <summary>Null if the text is not a list of objects whose fields are plain values.</summary>
    public static List<Dictionary<string, string>>? ReadTable(string text)
    {
        try
        {
            CheckLines(text);
            var rows = text is ['[', .., ']'] ? ConfigurationFactory.ParseString($"rows = {text}\n").GetValue("rows").GetArray() : null;
            return rows?.All(row => row.IsObject() && row.GetObject().Items.Values.All(field => field.IsString())) == true
                ? [.. rows.Select(row => row.GetObject().Items.ToDictionary(field => field.Key, field => field.Value.GetString()?.Trim() ?? ""))]
                : null;
        }
        catch (Exception error) when (error is FormatException or ConfigurationException)
        {
            return null;
        }
    }

    private static string Quote(string text) => JsonSerializer.Serialize(text, Quoting);

    private static void CheckLines(string text)
    {
        var depth = 0;
        foreach (var (index, line) in text.Split('\n').Index())
        {
            if (line.TrimStart().StartsWith("include ", StringComparison.Ordinal))
                throw new FormatException($"line {index + 1} includes another file, and OCS reads only one");
            var isQuoted = false;
            for (var i = 0; i < line.Length; i++)
            {
                if (isQuoted && line[i] == '\\')
                    i++;
                else if (line[i] == '"')
                    isQuoted = !isQuoted;
                else if (!isQuoted && line.AsSpan(i).StartsWith("://"))
                    throw new FormatException($"line {index + 1} has a URL that is not in double quotes");
                else if (!isQuoted && (line[i] == '#' || line.AsSpan(i).StartsWith("//")))
                    break;
                else if (!isQuoted && line[i] is '“' or '”' or '‘' or '’' or '\'')
                    throw new FormatException($"line {index + 1} has single or typographic quotes: use \"");
                else if (!isQuoted && line.AsSpan(i).StartsWith("${?"))
                    throw new FormatException($"line {index + 1} reads the environment: set the setting's own OCS_ variable instead");
                else if (!isQuoted && (depth += line[i] == '{' ? 1 : line[i] == '}' ? -1 : 0) < 0)
                    throw new FormatException($"line {index + 1} closes a brace that was not opened");
            }
            if (isQuoted)
                throw new FormatException($"line {index + 1} has a quote that is not closed");
        }
        if (depth > 0)
            throw new FormatException("a brace is not closed");
    }
}
