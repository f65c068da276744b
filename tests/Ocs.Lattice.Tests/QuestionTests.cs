using CsCheck;
using Ocs.Lattice.Views;

namespace Ocs.Lattice.Tests;

public sealed class QuestionTests
{
    private static readonly Term Star = new("star"), Dimension = new("dimension");
    private static readonly Term[] Levels = [.. Enumerable.Range(0, 4).Select(i => new Level($"level{i}"))];
    private static readonly Term[] Measures = [new("sum"), new("count")], Filters = [new("a=1"), new("b=2")];

    // Each level determines those after it.
    private static readonly Hierarchies Chain = new(Levels.Index().ToDictionary(level => level.Item, level => TermSet.Create(Levels.AsSpan(0, level.Index))));

    private static readonly Gen<Need> Needs = Gen.Recursive<Need>((depth, inner) =>
    {
        Need[] leaves = [.. Levels.Select(Need.Attribute), .. Measures.Select(Need.Measure), .. Filters.Select(Need.Sliced)];
        var leaf = Gen.Int[0, leaves.Length - 1].Select(i => leaves[i]);
        return depth > 2 ? leaf : Gen.OneOf(leaf, inner.Array[0, 3].Select(Need.All), inner.Array[0, 3].Select(Need.Any));
    });

    [Fact]
    public void A_question_is_answered_by_just_the_views_that_answer_its_demand()
    {
        var random = new PCG(1, 1);
        var answered = 0;
        for (var i = 0; i < 3000; i++)
        {
            var demand = new Demand(new ViewKey(Star, [], [], Some(Filters)), Needs.Generate(random, null, out _), []);
            var view = new ViewKey(random.Next(10) == 0 ? Dimension : Star, Some(Levels), Some(Measures), Some(Filters));
            var expected = demand.IsAnsweredBy(view, Chain);
            Assert.Equal(expected, Question.Of(demand, Chain, _ => 0).MayBeAnsweredBy(ListingOf(view)));
            answered += expected ? 1 : 0;
        }
        Assert.InRange(answered, 300, 2700);

        TermSet Some(Term[] terms) => [.. terms.Where(_ => random.Next(2) == 0)];
    }

    [Fact]
    public void An_attribute_that_the_asker_has_no_dictionary_for_may_answer()
    {
        var question = Question.Of(new ViewKey(Star, [Levels[1]], [], []).AsDemand(), Chain, _ => 0);

        Assert.True(question.MayBeAnsweredBy(ListingOf(new ViewKey(Star, [new Level("stranger")], [], []))));
        Assert.False(question.MayBeAnsweredBy(ListingOf(new ViewKey(Star, [Levels[2]], [], []))));
        Assert.False(question.MayBeAnsweredBy(ListingOf(new ViewKey(Star, [new Term("of the fact table")], [], []))));
    }

    [Fact]
    public void A_result_is_sized_by_the_views_members_then_the_askers_and_never_exceeds_the_view()
    {
        var question = Question.Of(new ViewKey(Star, [Levels[0], Levels[1]], [], []).AsDemand(), Chain, _ => 4);
        var key = new ViewKey(Star, [Levels[0]], [], []);

        Assert.Equal(7 * 4, question.ResultCells(Listing.Of(1, new ViewEntry(key, 1000, 1, 1), [7])));
        Assert.Equal(9, question.ResultCells(Listing.Of(1, new ViewEntry(key, 9, 1, 1), [7])));
    }

    private static Listing ListingOf(ViewKey key) => Listing.Of(1, new ViewEntry(key, 1, 1, 1), []);

    private sealed class Level(string id) : Term(id)
    {
        public override Term Family => Dimension;
    }
}
