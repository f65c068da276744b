using System.Text;

namespace Ocs.Warehouses.DuckDb.Csv;

/// <summary>Finds a file's encoding from all of its bytes, since its only accent may be on the last line.</summary>
internal static class EncodingDetector
{
    private const string Fix = "save the file as CSV in UTF-8";

    private static readonly Encoding Windows1252 = CodePagesEncodingProvider.Instance.GetEncoding(1252)!;
    private static readonly Encoding StrictUtf8 = new UTF8Encoding(true, true);
    private static readonly Encoding Utf16Little = new UnicodeEncoding(false, true, true);
    private static readonly Encoding Utf16Big = new UnicodeEncoding(true, true, true);

    /// <summary>The result throws on bytes that it cannot decode, and a <see cref="StreamReader"/> skips its byte order mark.</summary>
    public static Encoding Detect(Stream file, CancellationToken cancel)
    {
        Span<byte> head = stackalloc byte[1024];
        head = head[..file.ReadAtLeast(head, head.Length, throwOnEndOfStream: false)];
        file.Position = 0;
        return head switch
        {
            [0xFF, 0xFE, 0, 0, ..] => new UTF32Encoding(false, true, true),
            [0, 0, 0xFE, 0xFF, ..] => new UTF32Encoding(true, true, true),
            [0xFF, 0xFE, ..] => Utf16Little,
            [0xFE, 0xFF, ..] => Utf16Big,
            [0x50, 0x4B, 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..] => throw Refusal.Of("it is a workbook or a zip archive, not text", Fix),
            [0x1F, 0x8B, ..] or [0x28, 0xB5, 0x2F, 0xFD, ..] => throw Refusal.Of("it is compressed", "unpack it"),
            [0x50, 0x41, 0x52, 0x31, 0x15, ..] => throw Refusal.Of("it is a Parquet file", "rename it to end in .parquet"),
            _ => UnmarkedUtf16(head) ?? Scan(file, head.StartsWith(StrictUtf8.Preamble), cancel),
        };
    }

    /// <summary>Separators, digits and line ends have a zero byte in UTF-16, always on the same side.</summary>
    private static Encoding? UnmarkedUtf16(ReadOnlySpan<byte> head)
    {
        var (even, odd) = (0, 0);
        for (var at = 0; at + 1 < head.Length; at += 2)
            (even, odd) = (even + (head[at] == 0 ? 1 : 0), odd + (head[at + 1] == 0 ? 1 : 0));
        return Math.Max(even, odd) <= Math.Max(head.Length / 16, 4 * Math.Min(even, odd)) ? null : odd > even ? Utf16Little : Utf16Big;
    }

    private static Encoding Scan(Stream file, bool marked, CancellationToken cancel)
    {
        var buffer = new byte[256 * 1024];
        var tally = new Tally { Utf8Line = marked ? 1 : 0 };
        for (var (kept, last) = (0, false); !last;)
        {
            cancel.ThrowIfCancellationRequested();
            var end = kept + file.ReadAtLeast(buffer.AsSpan(kept), buffer.Length - kept, throwOnEndOfStream: false);
            last = end < buffer.Length;
            // The last letter may be incomplete, so it waits for the next block.
            kept = last ? 0 : Math.Min(4, end - buffer.AsSpan().LastIndexOfAnyExceptInRange((byte)0x80, (byte)0xBF));
            tally.Add(buffer.AsSpan(0, end - kept));
            buffer.AsSpan(end - kept, kept).CopyTo(buffer);
        }
        if (tally.OtherLine == 0)
            return StrictUtf8;
        if (tally.Foreign > tally.Western && tally.Other > tally.Utf8)
            throw Refusal.Of($"line {tally.OtherLine} is not in UTF-8, UTF-16 or Windows-1252", Fix);
        return tally.Utf8Line == 0 ? Windows1252 : throw Refusal.Of($"it mixes encodings: line {tally.Utf8Line} is in UTF-8, but line {tally.OtherLine} is not", Fix);
    }

    /// <summary>Sorts the runs of bytes beyond ASCII by the encoding that they suggest.</summary>
    private struct Tally
    {
        public long Utf8, Utf8Line, Other, OtherLine, Western, Foreign;
        private long _lineEnds;

        public void Add(ReadOnlySpan<byte> bytes)
        {
            while (bytes.IndexOfAnyInRange((byte)0x80, (byte)0xFF) is >= 0 and var start)
            {
                _lineEnds += bytes[..start].Count((byte)'\n');
                bytes = bytes[start..];
                var length = bytes.IndexOfAnyInRange((byte)0, (byte)0x7F);
                var run = length < 0 ? bytes : bytes[..length];
                bytes = bytes[run.Length..];
                AddRun(run);
            }
            _lineEnds += bytes.Count((byte)'\n');
        }

        private void AddRun(ReadOnlySpan<byte> run)
        {
            if (!System.Text.Unicode.Utf8.IsValid(run))
            {
                (Other, OtherLine) = (Other + 1, OtherLine == 0 ? _lineEnds + 1 : OtherLine);
                // Western words have an accent here and there. Other scripts have whole words of them, or bytes that Windows-1252 lacks.
                if ((run.Length > 3 && run.ContainsAnyExcept(run[0])) || run.ContainsAny((ReadOnlySpan<byte>)[0x81, 0x8D, 0x8F, 0x90, 0x9D]))
                    Foreign += run.Length;
                else
                    Western += run.Length;
            }
            // Some pairs, such as ß before a closing quote, are valid UTF-8 by chance.
            else if (run.Length > 2 || run[0] <= 0xC5)
                (Utf8, Utf8Line) = (Utf8 + 1, Utf8Line == 0 ? _lineEnds + 1 : Utf8Line);
        }
    }
}
