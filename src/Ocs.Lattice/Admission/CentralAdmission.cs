namespace Ocs.Lattice.Admission;

/// <param name="Penalty">Its frequency, times the cost of getting it again.</param>
public readonly record struct Resident(long Id, long Bytes, double Penalty);

/// <param name="LackingBytes">The room that its node must make.</param>
public readonly record struct Newcomer(long Bytes, long LackingBytes, double Penalty);

/// <summary>SPF as the coordinator runs it (section 4.2). It needs three numbers for each view, where LBF needs a node's whole ledger.</summary>
public static class CentralAdmission
{
    /// <summary>For each newcomer, the residents that make room for it; null if it is not worth them.</summary>
    public static List<long[]?> Judge(IEnumerable<Resident> residents, IEnumerable<Newcomer> newcomers)
    {
        var order = residents.OrderBy(view => view.Penalty / view.Bytes).ThenBy(view => view.Id).ToList();
        return [.. newcomers.Select(newcomer => Victims(order, newcomer))];
    }

    private static long[]? Victims(List<Resident> order, Newcomer newcomer)
    {
        var (count, bytes, penalty) = (0, 0L, 0.0);
        for (; bytes < newcomer.LackingBytes && count < order.Count; count++)
            (bytes, penalty) = (bytes + order[count].Bytes, penalty + order[count].Penalty);
        return bytes >= newcomer.LackingBytes && (count == 0 || penalty / bytes < newcomer.Penalty / newcomer.Bytes) ? [.. order.Take(count).Select(view => view.Id)] : null;
    }
}
