using Ocs.Lattice.Planning;

namespace Ocs.Lattice.Tests;

public sealed class DeltaCostTests
{
    private const long FactRows = 6_000_000;

    [Theory]
    [InlineData(2, 1, true)]
    [InlineData(20, 1, false)]
    [InlineData(20, 10, true)]
    [InlineData(100, 10, false)]
    public void A_small_delta_is_merged_and_a_larger_one_only_if_views_share_it(int percent, int sharers, bool isMerged)
    {
        var (warehouse, rows) = (new WarehouseCosts(), FactRows * percent / 100);

        var pays = DeltaCosts.Pays(DeltaCosts.ReadMs(warehouse, rows, fields: 13), sharers, mergeMs: rows / 4000.0, warehouse.QueryMs(FactRows, joins: 0));

        Assert.Equal(isMerged, pays);
    }
}
