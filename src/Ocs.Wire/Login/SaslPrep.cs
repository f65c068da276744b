using System.Runtime.InteropServices;
using System.Text;
using System.Text.Unicode;

namespace Ocs.Wire.Login;

/// <summary>
/// Prepares a password for SCRAM (RFC 4013) as PostgreSQL does. It calls the system's ICU, since .NET with invariant
/// globalization does not normalise. Without ICU a password stays as it is, which is right unless it has decomposed or compatibility characters.
/// </summary>
internal static class SaslPrep
{
    private const int Rfc4013Profile = 10;

    // The most that NFKC lengthens UTF-16 by.
    private const int MaxExpansion = 18;

    private static readonly Lazy<Func<string, string?>?> Icu = new(Load);

    private delegate IntPtr OpenByType(int type, ref int status);

    [UnmanagedFunctionPointer(CallingConvention.Cdecl, CharSet = CharSet.Unicode)]
    private delegate int Prepare(IntPtr profile, string source, int length, [Out] char[] result, int capacity, int options, IntPtr parseError, ref int status);

    /// <summary>A password that is not UTF-8, or that the profile prohibits, is used as it is.</summary>
    public static byte[] Apply(byte[] password)
    {
        if (Ascii.IsValid(password) || !Utf8.IsValid(password))
            return password;
        // PostgreSQL takes the zero-width space for a space, and looks for prohibited characters before it normalises. Of those, only these two tone marks would not survive.
        var text = Encoding.UTF8.GetString(password).Replace('\u200B', ' ');
        return !text.AsSpan().ContainsAny('\u0340', '\u0341') && Icu.Value?.Invoke(text) is { Length: > 0 } prepared ? Encoding.UTF8.GetBytes(prepared) : password;
    }

    private static Func<string, string?>? Load()
    {
        // On Linux the version is part of the file's name and of every function's.
        IEnumerable<(string File, string Suffix)> candidates = OperatingSystem.IsWindows() ? [("icu.dll", "")]
            : OperatingSystem.IsMacOS() ? [("libicucore.dylib", "")]
            : Enumerable.Range(60, 60).Select(version => ($"libicuuc.so.{version}", $"_{version}"));
        foreach (var (file, suffix) in candidates)
        {
            if (!NativeLibrary.TryLoad(file, out var library)
                || !NativeLibrary.TryGetExport(library, "usprep_openByType" + suffix, out var open) || !NativeLibrary.TryGetExport(library, "usprep_prepare" + suffix, out var export))
            {
                continue;
            }
            var opened = 0;
            var (profile, prepare) = (Marshal.GetDelegateForFunctionPointer<OpenByType>(open)(Rfc4013Profile, ref opened), Marshal.GetDelegateForFunctionPointer<Prepare>(export));
            // ICU's errors are positive, and its warnings negative.
            return opened > 0 ? null : text =>
            {
                var (result, status) = (new char[MaxExpansion * text.Length], 0);
                var length = prepare(profile, text, text.Length, result, result.Length, 0, IntPtr.Zero, ref status);
                return status > 0 ? null : new string(result, 0, length);
            };
        }
        return null;
    }
}
