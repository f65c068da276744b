using System.Globalization;

namespace Ocs.Tests.Support;

/// <summary>The environment variables that turn a seeded test into a long run.</summary>
internal static class Variables
{
    public static int Seed => Number("OCS_TEST_SEED", 1);

    /// <summary>A file that is kept up to date while the test runs; null for none.</summary>
    public static string Report => Environment.GetEnvironmentVariable("OCS_TEST_REPORT");

    public static int Number(string name, int usual) => int.TryParse(Environment.GetEnvironmentVariable(name), CultureInfo.InvariantCulture, out var number) ? number : usual;
}
