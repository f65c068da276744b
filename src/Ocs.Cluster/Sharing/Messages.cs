using Ocs.Cluster.Network;
using Ocs.Lattice.Routing;
using Ocs.Lattice.Views;

namespace Ocs.Cluster.Sharing;

// The lattice's values as they travel. They are copied, so that the lattice can change without changing the protocol.

internal sealed record SentQuestion(long Star, long[] Slice, long[] Steps, long[] Known, long[] Attributes, int[] Members) : IPeerMessage
{
    public static SentQuestion Of(Question question) => new(question.Star, question.Slice, question.Steps, question.Known, question.Attributes, question.Members);

    public Question Open() => new(Star, Slice, Steps, Known, Attributes, Members);
}

internal sealed record SentPlan(string[] Route, long Cells, long ResultCells, double Ms) : IPeerMessage
{
    public static SentPlan Of(PeerPlan plan) => new([.. plan.Route], plan.Offer.Cells, plan.Offer.ResultCells, plan.Ms);

    public PeerPlan Open() => new(Route, new Offer(Cells, ResultCells), Ms);
}

internal sealed record SentListing(long Id, long Star, long[] Attributes, long[] Families, int[] Members, long[] Measures, long[] Slice, long Cells, long Bytes, double LoadMs)
    : IPeerMessage
{
    public static SentListing Of(Listing view) => new(view.Id, view.Star, view.Attributes, view.Families, view.Members, view.Measures, view.Slice, view.Cells, view.Bytes, view.LoadMs);

    public Listing Open() => new(Id, Star, Attributes, Families, Members, Measures, Slice, Cells, Bytes, LoadMs);
}

/// <summary>Ways to answer a question, the cheapest first.</summary>
internal sealed record Plans(SentPlan[] Options) : IPeerMessage;
