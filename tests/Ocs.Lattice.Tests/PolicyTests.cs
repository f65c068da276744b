using Ocs.Lattice.Admission;
using Ocs.Lattice.Views;

namespace Ocs.Lattice.Tests;

public class PolicyTests
{
    private readonly ToyStar _star = new(10, 20, 30, 40);
    private readonly Ledger _ledger = new(maxDemands: 100, halfLife: 1000);

    [Theory]
    [InlineData("lru", 0b0100)]
    [InlineData("lfu", 0b0010)]
    [InlineData("spf", 0b1001)]
    [InlineData("lbf", 0b0001)]
    public void Each_policy_picks_its_own_victim(string policy, int victim)
    {
        // The first is the stalest, the second the rarest, the third the largest, and the fourth can be rolled up from the third.
        foreach (var (node, uses) in new[] { (0b0100, 9), (0b0010, 2), (0b1001, 5), (0b0001, 9) })
        {
            var view = _star.View(node);
            _ledger.Add(view);
            for (var use = 0; use < uses; use++)
                _ledger.Record(view.Key.AsDemand(), ToyStar.WarehouseMs, view);
        }
        Assert.Equal(_star.Key(victim), Assert.Single(AdmissionPolicy.ByName[policy].ChooseVictims(_ledger, 1)).Key);
    }

    [Fact]
    public void Two_views_that_back_each_other_up_are_not_both_evicted_as_worthless()
    {
        _star.Ask(_ledger, 0b0001, times: 100);
        _star.Ask(_ledger, 0b1100);
        _ledger.Add(_star.View(0b0011));
        _ledger.Add(_star.View(0b0101));

        Assert.NotNull(AdmissionPolicy.ByName["lbf"].Admit(_ledger, _star.View(0b1100), bytes: 1));
        Assert.Null(AdmissionPolicy.ByName["lbf"].Admit(_ledger, _star.View(0b1100), _ledger.Bytes));
    }

    [Fact]
    public void A_lattice_of_a_billion_nodes_costs_only_what_was_asked()
    {
        var star = new ToyStar([.. Enumerable.Repeat(2, 30)]);
        var view = star.View(0b111 << 27);
        _ledger.Add(view);
        star.Ask(_ledger, 1 << 29, times: 3);

        Assert.Single(_ledger.Demands);
        Assert.Equal(3 * ToyStar.WarehouseMs, _ledger.Benefits(new HashSet<ViewEntry>())[view], 1.0);
    }

    [Fact]
    public void A_query_counts_for_half_after_its_half_life()
    {
        _star.Ask(_ledger, 0b0001);
        _star.Ask(_ledger, 0b0010, times: 999);
        Assert.Equal(0.5, _ledger.Demands.Min(asked => asked.Frequency), 1e-9);
    }

    [Fact]
    public void A_hierarchy_that_is_learnt_later_makes_a_finer_view_a_source()
    {
        var view = _star.View(0b0010);
        _ledger.Add(view);
        _star.Ask(_ledger, 0b0001);
        Assert.False(_ledger.Demands.Single().IsAnswered);

        _ledger.Learn(new Hierarchies(new Dictionary<Term, TermSet> { [_star.Attributes[0]] = [_star.Attributes[1]] }));
        Assert.True(_ledger.Demands.Single().IsAnswered);
    }

    [Fact]
    public void A_new_measure_is_expected_at_the_grains_that_are_popular()
    {
        _star.Ask(_ledger, 0b0110, times: 100);
        _ledger.Record((_star.Key(0b0001) with { Measures = [new Term("profit")] }).AsDemand(), ToyStar.WarehouseMs, null);

        var wide = new ViewEntry(_star.Key(0b0110) with { Measures = [new Term("profit")] }, cells: 600, bytes: 6000, loadMs: 0);
        _ledger.Add(_star.View(0b0110));
        Assert.Equal(15 * ToyStar.WarehouseMs, _ledger.Exchange(wide, new HashSet<ViewEntry>()).GainedMs, 1.0);
    }

    [Fact]
    public void A_slice_answers_its_own_constant_and_no_other()
    {
        var slice = _star.Filtered(0b0001, attribute: 1, "x").Exact;
        Assert.True(_star.Filtered(0, attribute: 1, "x").IsAnsweredBy(slice, Hierarchies.None));
        Assert.False(_star.Filtered(0, attribute: 1, "y").IsAnsweredBy(slice, Hierarchies.None));
        Assert.False(_star.Key(0b0001).AsDemand().IsAnsweredBy(slice, Hierarchies.None));
    }
}
