using Ocs.Lattice.Admission;
using Ocs.Lattice.Planning;
using Ocs.Lattice.Views;

namespace Ocs.Lattice.Tests;

public class WideningTests
{
    private readonly Ledger _ledger = new(maxDemands: 100, halfLife: 1_000_000);

    [Fact]
    public void A_long_load_does_not_pay_while_a_peer_holds_what_it_would_answer()
    {
        var star = new ToyStar(10, 20);
        var (load, nobody) = (star.View(0b11), new HashSet<ViewEntry>());
        for (var miss = 0; miss < 50; miss++)
            _ledger.Record(star.Key(0b01).AsDemand(), ToyStar.WarehouseMs, null);

        _ledger.PriceAt(load.Key.Star, [(Listing.Of(1, star.View(0b01), []), 1)]);
        Assert.False(Widening.Pays(_ledger, load, nobody, ToyStar.WarehouseMs));

        _ledger.PriceAt(load.Key.Star, [(Listing.Of(2, star.View(0b10), []), 1)]);
        Assert.True(Widening.Pays(_ledger, load, nobody, ToyStar.WarehouseMs));
    }

    [Fact]
    public void Every_candidate_answers_the_miss_within_the_budget()
    {
        var widened = 0;
        for (var seed = 0; seed < 200; seed++)
        {
            var random = new Random(seed);
            var (star, ledger) = (new ToyStar([.. Enumerable.Range(0, 7).Select(_ => random.Next(2, 200))]), new Ledger(100, 1000));
            for (var query = 0; query < 20; query++)
                star.Ask(ledger, random.Next(star.Nodes) & random.Next(star.Nodes));
            var (miss, budget) = (star.Filtered(random.Next(star.Nodes) & random.Next(star.Nodes), random.Next(7), "x"), 1L << random.Next(12, 28));
            foreach (var candidate in new Widening(ledger, star).Candidates(miss, budget))
            {
                Assert.True(miss.IsAnsweredBy(candidate.Key, Hierarchies.None));
                Assert.InRange(candidate.PeakBytes, 1, budget);
                widened += candidate.Key.Attributes.Count > miss.Grain.Attributes.Count ? 1 : 0;
            }
        }
        Assert.True(widened > 100);
    }

    [Fact]
    public void A_load_takes_the_attribute_that_more_queries_lack()
    {
        var star = new ToyStar(100, 100, 100);
        star.Ask(_ledger, 0b010, times: 2);
        star.Ask(_ledger, 0b100, times: 9);
        Assert.Equal(star.Key(0b101), new Widening(_ledger, star).Candidates(star.Key(0b001).AsDemand(), 1 << 20).First().Key);
    }

    [Fact]
    public void A_load_goes_down_to_base_cells_only_when_they_fit()
    {
        var star = new ToyStar(1000, 1000, 1000) { SpareAttributes = new ToyStar(0, 0, 0).Attributes };
        var miss = star.Key(0b001).AsDemand();
        Assert.Equal(star.Key(0b111), new Widening(_ledger, star).Candidates(miss, 1 << 30).First().Key);
        Assert.Equal(star.Key(0b001), new Widening(_ledger, star).Candidates(miss, 1 << 20).First().Key);
    }

    [Fact]
    public void A_grain_that_is_too_large_is_loaded_as_a_slice()
    {
        var star = new ToyStar(10, 1_000_000);
        var miss = star.Filtered(0b01, attribute: 1, "x");
        Assert.Equal(miss.Exact, new Widening(_ledger, star).Candidates(miss, 1 << 20).Single().Key);
    }

    [Fact]
    public void A_slow_load_pays_once_enough_constants_have_missed()
    {
        var star = new ToyStar(10, 10);
        var paid = Enumerable.Range(1, 12).Select(miss =>
        {
            _ledger.Record(star.Filtered(0b01, attribute: 1, $"{miss}"), ToyStar.WarehouseMs, null);
            return Widening.Pays(_ledger, star.View(0b11), new HashSet<ViewEntry>(), ToyStar.WarehouseMs);
        });

        // The load costs four queries, and the tiny view is not quite free to read.
        Assert.Equal([.. Enumerable.Repeat(false, 8), .. Enumerable.Repeat(true, 4)], paid.ToList());
    }

    [Theory]
    [InlineData(1e-6, LoadMethod.Stream)]
    [InlineData(1e-4, LoadMethod.Group)]
    public void A_fast_link_streams_and_a_slow_one_groups_at_the_warehouse(double msPerByte, LoadMethod cheaper)
    {
        var costs = new WarehouseCosts(MsPerByte: msPerByte);
        LoadShape[] ways = [new(LoadMethod.Stream, 6e6, 6e6, 3e5, Joins: 0, Fields: 6), new(LoadMethod.Group, 6e6, 6e6, 3e5, Joins: 4, Fields: 8)];
        Assert.Equal(cheaper, ways.MinBy(costs.LoadMs).Method);
    }

    [Fact]
    public void Costs_converge_on_what_loads_really_take()
    {
        var load = new LoadShape(LoadMethod.Stream, 6e6, 6e6, 3e5, Joins: 0, Fields: 6);
        var costs = Enumerable.Range(0, 20).Aggregate(new WarehouseCosts(), (known, _) => known.AfterLoad(load, 9000));
        Assert.Equal(9000, costs.LoadMs(load), 50.0);
    }
}
