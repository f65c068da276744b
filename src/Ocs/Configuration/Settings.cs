using System.Globalization;
using Akka.Configuration;
using Akka.Configuration.Hocon;
using Ocs.Cluster;
using Ocs.Warehouses.Postgres;

namespace Ocs.Configuration;

/// <summary>
/// The settings under <c>ocs</c>, from flags, then the environment, then a file, then hocon/. A bad value is reported
/// under the name by which it was given.
/// </summary>
internal sealed class Settings
{
    /// <summary>A file may give these in brackets. A flag or a variable has commas alone.</summary>
    private static readonly string[] Lists = ["join"];

    /// <summary>Lists of objects. A variable has the same HOCON as a file.</summary>
    private static readonly string[] Tables = ["cluster.links"];

    private readonly Dictionary<string, (string Value, string Origin)> _values = [];

    /// <param name="flags">By setting, such as http-port.</param>
    public Settings(IReadOnlyDictionary<string, string> flags, Func<string, string?> environment)
    {
        var defaults = BuiltIn("ocs.conf").WithFallback(BuiltIn("akka.conf"));
        foreach (var (name, value) in Flatten(defaults.GetValue("ocs"), ""))
            _values[name] = (value!, $"ocs.{name}");

        Akka = defaults;
        if ((flags.GetValueOrDefault("config") ?? environment("OCS_CONFIG")) is { Length: > 0 } path)
        {
            var file = ConfigFile.Read(path);
            Akka = file.WithFallback(defaults);
            foreach (var (name, value) in file.HasPath("ocs") ? Flatten(file.GetValue("ocs"), "") : [])
                Override(name, value, path);
        }

        foreach (var name in _values.Keys.ToList())
        {
            var variable = VariableOf(name);
            if (flags.TryGetValue(name, out var flag))
                _values[name] = (flag, $"--{name}");
            else if (environment(variable) is { Length: > 0 } value)
                _values[name] = (value, variable);
        }
    }

    public static IReadOnlyDictionary<string, bool> Switches { get; } =
        new Dictionary<string, bool> { ["on"] = true, ["off"] = false, ["true"] = true, ["false"] = false, ["yes"] = true, ["no"] = false };

    /// <summary>The whole configuration, for the actor system.</summary>
    public Config Akka { get; }

    /// <summary>Only a near miss is refused. Others set variables with this prefix too, as Kubernetes does for a Service named ocs.</summary>
    public void RefuseMistyped(IEnumerable<string> variables)
    {
        foreach (var variable in variables.Where(variable => variable.StartsWith("OCS_", StringComparison.Ordinal)))
        {
            if (Spelling.Nearest(variable, _values.Keys.Append("config").Select(VariableOf)) is (var nearest, > 0 and var slips) && slips <= (variable.Length > 9 ? 2 : 1))
                throw new StartException($"there is no setting {variable}. The nearest is {nearest}");
        }
    }

    public string Text(string name) => _values[name].Value.Trim();

    public string Origin(string name) => _values[name].Origin;

    /// <summary>Whether the value is the operator's, and not the default.</summary>
    public bool IsGiven(string name) => Origin(name) != $"ocs.{name}";

    public List<Dictionary<string, string>> Table(string name) =>
        ConfigFile.ReadTable(Text(name)) ?? throw Wrong(name, "a list of objects with one value in each field, such as [{ from = north, to = south }]");

    public string[] List(string name) => Text(name).Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);

    public int Integer(string name, int least, int most = int.MaxValue) => Read<int>(
        name, most == int.MaxValue ? $"a whole number of {least} or more" : $"a whole number from {least} to {most}",
        text => int.TryParse(text, CultureInfo.InvariantCulture, out var number) && number >= least && number <= most ? number : null);

    public double Ratio(string name) =>
        Read<double>(name, "a number of 0 or more", text => double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) && number is >= 0 and < 1e9 ? number : null);

    public bool Switch(string name) => Choice(name, Switches);

    public long Size(string name, long least) => Read<long>(
        name, least == 0 ? "a size such as 512MB or 2GB" : $"a size of at least {ByteSize.Format(least)}, such as 512MB or 2GB", text => ByteSize.Parse(text) is { } bytes && bytes >= least ? bytes : null);

    public TimeSpan Duration(string name, string least, string most) => Read<TimeSpan>(
        name, $"a length of time from {least} to {most}", text => Durations.Parse(text) is { } span && span >= Durations.Parse(least) && span <= Durations.Parse(most) ? span : null);

    public T Choice<T>(string name, IReadOnlyDictionary<string, T> choices) =>
        choices.TryGetValue(Text(name).ToLowerInvariant(), out var choice) ? choice : throw Wrong(name, $"one of {string.Join(", ", choices.Keys)}");

    public StartException Wrong(string name, string expected) => new($"{_values[name].Origin} must be {expected}, not \"{_values[name].Value}\"");

    private static string VariableOf(string name) => "OCS_" + name.ToUpperInvariant().Replace('-', '_').Replace('.', '_');

    private static Config BuiltIn(string name)
    {
        using var reader = new StreamReader(typeof(Settings).Assembly.GetManifestResourceStream(name)!);
        return ConfigurationFactory.ParseString(reader.ReadToEnd());
    }

    /// <summary>A value is null where there is a list, or nothing.</summary>
    private static IEnumerable<(string Name, string? Value)> Flatten(HoconValue value, string path) => Tables.Contains(path) ? [(path, ConfigFile.Spell(value))]
        : value.IsObject() ? value.GetObject().Items.SelectMany(item => Flatten(item.Value, path.Length == 0 ? item.Key : $"{path}.{item.Key}"))
        : [(path, value.IsString() ? value.GetString() ?? "" : Lists.Contains(path) ? Commas(value) : null)];

    private static string? Commas(HoconValue list) =>
        !list.IsEmpty && list.GetArray().All(item => item.IsString()) ? string.Join(',', list.GetStringList()) : null;

    private void Override(string name, string? value, string path)
    {
        if (name.Length == 0 || _values.Keys.Any(known => known.StartsWith(name + ".", StringComparison.Ordinal)))
            throw new StartException($"{path}: {$"ocs.{name}".TrimEnd('.')} is a section, and takes settings in braces");
        if (!_values.ContainsKey(name))
            throw new StartException($"{path}: there is no setting ocs.{name}. The nearest is ocs.{Spelling.Nearest(name, _values.Keys).Name}");
        _values[name] = (value ?? throw new StartException($"{path}: ocs.{name} needs one value"), $"ocs.{name} in {path}");
    }

    private T Read<T>(string name, string expected, Func<string, T?> parse) where T : struct => parse(Text(name)) ?? throw Wrong(name, expected);
}
