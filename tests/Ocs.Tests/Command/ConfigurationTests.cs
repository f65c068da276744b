using System.Text;
using Ocs.Configuration;

namespace Ocs.Tests.Command;

public sealed class ConfigurationTests : IDisposable
{
    private const string Sample = """
        # The node in the café's back room
        ocs {
          name = "café's" // Quotes keep what would otherwise be a mistake.
          memory = 64 MB
          freshness { max-age = 10min }
          loads.cost-ratio: 2.5
        }
        """;

    private readonly string _file = Path.GetTempFileName();

    public void Dispose() => File.Delete(_file);

    [Theory]
    [InlineData("utf-8", "\n")]
    [InlineData("utf-8", "\r")]
    [InlineData("utf-16", "\r\n")]
    [InlineData("utf-16BE", "\r\n")]
    public void A_file_is_read_whatever_its_byte_order_mark_and_line_ends(string encoding, string lineEnd)
    {
        File.WriteAllText(_file, Sample.ReplaceLineEndings(lineEnd), Encoding.GetEncoding(encoding));

        var node = Read().Node;

        Assert.Equal(("café's", 64 << 20, TimeSpan.FromMinutes(10), 2.5), (node.Name, node.MemoryBytes, node.MaxAge, node.LoadCostRatio));
    }

    [Fact]
    public void A_file_in_a_legacy_code_page_is_refused()
    {
        File.WriteAllText(_file, Sample, Encoding.Latin1);

        Assert.Contains("is not UTF-8", Assert.Throws<StartException>(() => Read()).Message);
    }

    [Fact]
    public void A_nested_setting_has_a_variable_whose_name_is_given_with_a_bad_value()
    {
        File.WriteAllText(_file, Sample);

        Assert.Equal(TimeSpan.FromSeconds(90), Read(name => name == "OCS_FRESHNESS_MAX_AGE" ? "90s" : null).Node.MaxAge);
        Assert.StartsWith("OCS_LOADS_TIMEOUT must be", Assert.Throws<StartException>(() => Read(name => name == "OCS_LOADS_TIMEOUT" ? "soon" : null)).Message);
    }

    [Theory]
    [InlineData("ocs.memroy = 64MB", "there is no setting ocs.memroy")]
    [InlineData("memory = 64MB", "write ocs.memory")]
    [InlineData("ocs.loads = 3", "ocs.loads is a section")]
    [InlineData("ocs = 3", "ocs is a section")]
    [InlineData("ocs.admin-role = [one, two]", "ocs.admin-role needs one value")]
    [InlineData("ocs.admin-role", "ocs.admin-role needs one value")]
    [InlineData("ocs.admin-role = 'keepers'", "line 1 has single or typographic quotes")]
    [InlineData("ocs.name = “north”", "line 1 has single or typographic quotes")]
    [InlineData("\nocs.name = \"north", "line 2 has a quote that is not closed")]
    [InlineData("ocs { port = 1 } }\nocs.memory = 64MB", "line 1 closes a brace")]
    [InlineData("ocs.warehouse = postgresql://me@127.0.0.1/shop", "URL that is not in double quotes")]
    [InlineData("include \"other.conf\"", "includes another file")]
    [InlineData("ocs.name = ${?HOSTNAME}", "OCS_ variable")]
    [InlineData("ocs.bind = 6543", "must be an IP address")]
    [InlineData("ocs.bind = \"[::1]:6543\"", "must be an IP address")]
    [InlineData("ocs.memory = 512", "a size of at least 64 kB")]
    [InlineData("ocs.freshness.poll-interval = 5s", "from 50ms to 2s")]
    [InlineData("ocs.admission.policy = fifo", "must be one of")]
    public void A_mistake_in_a_file_is_named_and_not_guessed_at(string text, string cause)
    {
        File.WriteAllText(_file, text);

        Assert.Contains(cause, Assert.Throws<StartException>(() => Read()).Message);
    }

    private ServeOptions Read(Func<string, string> environment = null) => new(new Settings(
        new Dictionary<string, string> { ["config"] = _file, ["warehouse"] = "postgresql://me@127.0.0.1/shop" }, environment ?? (_ => null)));
}
