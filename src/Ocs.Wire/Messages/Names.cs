using System.Text;
using System.Text.Unicode;

namespace Ocs.Wire.Messages;

/// <summary>Turns the names of statements and portals into strings, a character to a byte, reusing those seen lately.</summary>
internal sealed class Names
{
    /// <summary>PostgreSQL tells names apart by this many bytes.</summary>
    public const int MaxBytes = 63;

    private readonly string?[] _recent = new string?[32];

    public static string Decode(ReadOnlySpan<byte> name) => Encoding.Latin1.GetString(name[..Math.Min(name.Length, MaxBytes)]);

    /// <summary>Whether the warehouse would accept the name from OCS. It may have been cut in the middle of a character.</summary>
    public static bool CanBeSent(string name) => Ascii.IsValid(name) || Utf8.IsValid(Encoding.Latin1.GetBytes(name));

    /// <summary>A name as an error message spells it.</summary>
    public static string Show(string name) => Encoding.UTF8.GetString(Encoding.Latin1.GetBytes(name));

    public string Of(ReadOnlySpan<byte> name)
    {
        if (name.IsEmpty)
            return "";
        var hash = 0u;
        foreach (var b in name)
            hash = 31 * hash + b;
        ref var recent = ref _recent[hash % _recent.Length];
        return recent is not null && Ascii.Equals(name, recent) ? recent : recent = Decode(name);
    }
}
