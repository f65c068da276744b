using System.Collections.Immutable;
using System.Text.Json;
using Ocs.Cluster.Freshness;
using Ocs.Cluster.Pool;
using Ocs.Lattice.Views;
using Ocs.Sql;
using Ocs.Sql.Views;
using Ocs.Warehouses;
using Ocs.Warehouses.Versions;

namespace Ocs.Cluster.Disk;

/// <summary>A view file, with what is needed to tell whether it answers a query and is fresh.</summary>
internal sealed class SavedView(ViewKey key, ViewLabel label, Provenance[] lineage, string path, long fileBytes, long savedAt) : ViewEntry(key, label.Cells, label.Bytes, label.LoadMs)
{
    public Provenance[] Lineage { get; } = lineage;

    public string Path { get; } = path;

    public long FileBytes { get; } = fileBytes;

    public long SavedAt { get; } = savedAt;

    public TimeSpan WriteTime { get; init; }

    /// <summary>When its view was last seen in memory.</summary>
    public long UsedAt { get; set; } = savedAt;
}

/// <summary>
/// Keeps a copy of each view in the folder, within <c>--disk</c>, so that it outlives eviction and a restart. Queries read the
/// index. Only the <see cref="DiskActor"/> changes it, and no failure of the disk gets past it.
/// </summary>
/// <param name="folder">Null if the node has no disk tier.</param>
internal sealed class DiskTier(NodeContext node, ViewFolder? folder)
{
    /// <summary>A file stays for this many times as long as writing it took, however often its view is merged. A restart takes the rest from the log.</summary>
    private const int RestFactor = 100;

    private static readonly TimeSpan LeastRest = TimeSpan.FromSeconds(2), RetryPause = TimeSpan.FromSeconds(30);

    private volatile ImmutableDictionary<ViewKey, SavedView> _index = [];
    private WarehouseIdentity? _warehouse;
    private long? _failedAt;

    public long Bytes => _index.Values.Sum(saved => saved.FileBytes);

    public IEnumerable<SavedView> Views => _index.Values;

    /// <summary>Reads the labels, and has the watcher look at their tables. No table is opened, so a lock does not matter.</summary>
    public async Task OpenAsync(Watcher watcher, CancellationToken cancel)
    {
        if (folder is null)
            return;
        _warehouse = await node.Warehouse.IdentifyAsync(cancel);
        var files = folder.Files.Select(file => (File: file, Label: Guard(file.FullName, () => ViewFile.ReadLabel(file.FullName)))).Where(file => file.Label is not null).ToList();
        string[] names = [.. files.SelectMany(file => file.Label!.Lineage).SelectMany(read => read.Names).Distinct()];
        var state = names.Length == 0 ? node.State : await watcher.PollAsync(new Poll { Watch = (0, names) }, cancel);
        foreach (var (file, label) in files)
        {
            Provenance[] lineage = [.. label!.Lineage.Select(read => read.Open(state, node)).OfType<Provenance>()];
            if (label.Warehouse.Matches(_warehouse) && lineage.Length == label.Lineage.Length && node.Bound().Keeps(lineage)
                && Guard(file.FullName, () => label.Key.Open(state.Catalog.Definitions, state.Catalog.TableOf)) is { } key && !_index.ContainsKey(key))
            {
                _index = _index.Add(key, new SavedView(key, label, lineage, file.FullName, file.Length, node.Now));
            }
            else
            {
                Delete(file.FullName);
            }
        }
        MakeRoom(0);
    }

    /// <summary>The smallest that answers, of those that are not in memory.</summary>
    public SavedView? Find(Demand demand, Hierarchies hierarchies, FreshnessBound bound) => _index.IsEmpty ? null : _index.Values
        .Where(saved => demand.IsAnsweredBy(saved.Key, hierarchies) && saved.Bytes <= node.Settings.PoolBytes / 2 && bound.Keeps(saved.Lineage) && !IsInMemory(saved))
        .MinBy(saved => saved.Cells);

    public bool IsInMemory(SavedView saved) => node.Pool.ViewsOf(saved.Key.Star).Any(view => view.Key == saved.Key);

    /// <summary>Null if its file is damaged, or has gone.</summary>
    public CachedView? Read(SavedView saved)
    {
        if (_index.GetValueOrDefault(saved.Key) == saved && Guard(saved.Path, () => ViewFile.ReadView(saved.Path, saved.Key, node.Settings.PoolBytes)) is { } view)
            return new CachedView(view, saved.Lineage, saved.LoadMs) { WasOfferedToDisk = true };
        Drop(other => other == saved);
        return null;
    }

    public void Drop(Func<SavedView, bool> isUnwanted)
    {
        foreach (var saved in _index.Values.Where(isUnwanted))
        {
            _index = _index.Remove(saved.Key);
            Delete(saved.Path);
        }
    }

    public void DropOutdated()
    {
        var (bound, periodStart) = (node.Bound(), node.Before(node.Now, node.Settings.UpdatePeriod));
        Drop(saved => !bound.Accepts(saved.Lineage) && !(bound.Keeps(saved.Lineage) && Math.Max(saved.SavedAt, FreshnessBound.LastHeld(saved.Lineage)) >= periodStart));
    }

    /// <summary>Writes one view that has no good copy; false if there is none.</summary>
    public bool SaveNext()
    {
        if (_warehouse is null || (_failedAt is { } failedAt && node.Time.GetElapsedTime(failedAt) < RetryPause))
            return false;
        var (bound, due) = (node.Bound(), (CachedView?)null);
        foreach (var view in node.Pool.Views.Where(view => !view.IsFromPeer && !view.IsDelta))
        {
            var saved = _index.GetValueOrDefault(view.Key);
            saved?.UsedAt = node.Now;
            if (!view.WasOfferedToDisk && bound.Keeps(view.Lineage) && (saved is null || (!bound.Accepts(saved.Lineage) && (!view.IsMerged || HasRested(saved)))))
                due = view;
        }
        if (due is not null)
            Save(due, _warehouse);
        return due is not null;
    }

    private bool HasRested(SavedView saved) => node.Time.GetElapsedTime(saved.SavedAt) > LeastRest + RestFactor * saved.WriteTime;

    private void Save(CachedView view, WarehouseIdentity warehouse)
    {
        var start = node.Now;
        view.WasOfferedToDisk = true;
        try
        {
            var label = new ViewLabel(warehouse, SavedKey.Of(view.Key), [.. view.Lineage.Select(read => SavedRead.Of(read, node))], view.Cells, view.Bytes, view.LoadMs);
            var parts = ViewFile.Encode(label, view.View);
            var bytes = parts.Sum(part => part.LongLength);
            if (bytes > node.Settings.DiskBytes)
                return;
            MakeRoom(bytes);
            var saved = new SavedView(view.Key, label, view.Lineage, folder!.Write(parts), bytes, node.Now) { WriteTime = node.Time.GetElapsedTime(start) };
            Drop(old => old.Key == view.Key);
            (_index, _failedAt) = (_index.Add(view.Key, saved), null);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            if (_failedAt is null)
                node.Logger.DiskFailed(error.Message);
            (view.WasOfferedToDisk, _failedAt) = (false, node.Now);
        }
        catch (Exception error) when (error is RelayException or JsonException or OverflowException or OutOfMemoryException)
        {
            node.Logger.NotSaved(view, error.Message);
        }
    }

    private void MakeRoom(long bytes)
    {
        while (Bytes + bytes > node.Settings.DiskBytes && _index.Values.MinBy(saved => saved.UsedAt) is var victim)
            Drop(saved => saved == victim);
    }

    private T? Guard<T>(string path, Func<T> read) where T : class
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is InvalidDataException or IOException or UnauthorizedAccessException or RelayException or OverflowException)
        {
            node.Logger.BadViewFile(path, error.Message);
            Delete(path);
            return null;
        }
    }

    private void Delete(string path)
    {
        try
        {
            File.Delete(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            node.Logger.DiskFailed(error.Message);
        }
    }
}
