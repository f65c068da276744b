using Ocs.Lattice.Admission;
using Ocs.Lattice.Planning;
using Ocs.Lattice.Views;

namespace Ocs.Lattice.Tests;

/// <summary>Holds the ledger's shortcuts to the paper's formulas, worked out over the whole lattice.</summary>
public class AdmissionPropertyTests
{
    private const int Trials = 300;

    public static TheoryData<string> Policies => [.. AdmissionPolicy.ByName.Keys];

    [Fact]
    public void Benefit_over_the_asked_queries_equals_benefit_over_the_whole_lattice()
    {
        foreach (var world in Worlds())
        {
            var benefits = world.Ledger.Benefits(new HashSet<ViewEntry>());
            Assert.Equal(world.Cached.Count, benefits.Count);
            foreach (var view in world.Cached.Keys)
                Assert.Equal(world.Cost(without: [view]) - world.Cost(without: []), benefits[view], 1e-6);
        }
    }

    [Fact]
    public void Each_victim_of_LBF_has_the_least_goodness_once_the_earlier_ones_are_gone()
    {
        foreach (var world in Worlds())
        {
            var bytes = world.Random.NextInt64(1, world.Ledger.Bytes + 1);
            var left = AdmissionPolicy.ByName["lbf"].ChooseVictims(world.Ledger, bytes).ToList();
            List<ViewEntry> gone = [];
            while (left.Count > 0)
            {
                Assert.True(gone.Sum(view => view.Bytes) < bytes, "it went on evicting after there was room");
                Assert.Equal(world.Cached.Keys.Except(gone).Min(Goodness), Goodness(left[0]), 1e-9);
                gone.Add(left[0]);
                left.RemoveAt(0);
            }

            double Goodness(ViewEntry view) => (world.Cost(without: [.. gone, view]) - world.Cost(without: gone)) / view.Bytes;
        }
    }

    [Fact]
    public void LBF_admits_exactly_when_the_newcomer_beats_the_combined_goodness_of_its_victims()
    {
        var outcomes = new List<bool>();
        foreach (var world in Worlds())
        {
            var node = world.Random.Next(world.Star.Nodes);
            var (candidate, policy) = (world.Star.View(node), AdmissionPolicy.ByName["lbf"]);
            if (policy.ChooseVictims(world.Ledger, candidate.Bytes) is not { } victims)
                continue;
            var combined = (world.Cost(without: [.. victims]) - world.Cost(without: [])) / victims.Sum(view => view.Bytes);
            var goodness = (world.Cost(without: [.. victims]) - world.Cost(without: [.. victims], with: node)) / candidate.Bytes;
            if (Math.Abs(combined - goodness) < 1e-9)
                continue;
            outcomes.Add(policy.Admit(world.Ledger, candidate, candidate.Bytes) is not null);
            Assert.Equal(combined < goodness, outcomes[^1]);
        }
        Assert.InRange(outcomes.Count(admitted => admitted), 10, outcomes.Count - 10);
    }

    [Theory]
    [MemberData(nameof(Policies))]
    public void A_cache_under_any_policy_keeps_to_its_budget_and_saves_time(string policy)
    {
        const long budget = 400_000;
        var (random, star, ledger) = (new Random(7), new ToyStar(4, 7, 12, 25, 40, 60), new Ledger(maxDemands: 40, halfLife: 200));
        var (hits, evictions) = (0, 0);
        for (var query = 0; query < 2000; query++)
        {
            var node = random.Next(star.Nodes) & random.Next(star.Nodes);
            var source = ledger.Views.Where(view => star.Key(node).AsDemand().IsAnsweredBy(view.Key, Hierarchies.None)).MinBy(view => view.Cells);
            ledger.Record(star.Key(node).AsDemand(), ToyStar.WarehouseMs, source);
            hits += source is null ? 0 : 1;
            if (source is null && star.View(node) is var view && AdmissionPolicy.ByName[policy].Admit(ledger, view, ledger.Bytes + view.Bytes - budget) is { } victims)
            {
                evictions += victims.Count;
                victims.ToList().ForEach(ledger.Remove);
                ledger.Add(view);
            }
            Assert.InRange(ledger.Bytes, 0, budget);
            Assert.Equal(ledger.Views.Sum(view => view.Bytes), ledger.Bytes);
            Assert.InRange(ledger.Demands.Count, 1, 40);
        }
        Assert.True(hits > 1000 && evictions > 0, $"{hits} hits, {evictions} evictions");
    }

    private static IEnumerable<World> Worlds() => Enumerable.Range(0, Trials).Select(seed => new World(new Random(seed)));

    private sealed class World
    {
        private readonly int[] _frequencies;

        public World(Random random)
        {
            (Random, Star) = (random, new ToyStar([.. Enumerable.Range(0, 5).Select(_ => random.Next(2, 60))]));
            _frequencies = new int[Star.Nodes];

            // Queries, admissions and evictions interleave, so that every path that maintains the ledger is taken.
            for (var step = 0; step < 40 || Cached.Count == 0; step++)
            {
                var (node, action) = (random.Next(Star.Nodes), random.Next(10));
                if (action < 6)
                {
                    Star.Ask(Ledger, node, action + 1);
                    _frequencies[node] += action + 1;
                }
                else if (action < 9 && Star.View(node) is var view)
                {
                    Cached.Add(view, node);
                    Ledger.Add(view);
                }
                else if (Cached.Keys.FirstOrDefault() is { } oldest)
                {
                    Cached.Remove(oldest);
                    Ledger.Remove(oldest);
                }
            }
        }

        public Random Random { get; }

        public ToyStar Star { get; }

        public Ledger Ledger { get; } = new(maxDemands: 1000, halfLife: 1_000_000);

        public Dictionary<ViewEntry, int> Cached { get; } = [];

        /// <summary>The paper's cost(L), weighted by frequency.</summary>
        public double Cost(List<ViewEntry> without, int? with = null)
        {
            var nodes = Cached.Where(view => !without.Contains(view.Key)).Select(view => view.Value).Concat(with is { } added ? [added] : []);
            var views = nodes.Select(node => (Node: node, Ms: Costs.RollUpMs(Star.View(node).Cells))).ToList();
            return _frequencies.Select((frequency, node) => frequency * views.Where(view => (view.Node & node) == node).Select(view => view.Ms).Append(ToyStar.WarehouseMs).Min()).Sum();
        }
    }
}
