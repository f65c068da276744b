using Ocs.Cluster.Pool;
using Ocs.Lattice.Planning;
using Ocs.Lattice.Views;
using Ocs.Sql;

namespace Ocs.Cluster.Admission;

/// <summary>A star query ran.</summary>
/// <param name="Source">The view that was rolled up for it, if any.</param>
internal sealed record QueryAsked(Demand Demand, double WarehouseMs, CachedView? Source, SessionSettings Settings, bool WasStored);

/// <summary>A peer answered a query that was asked here, or that passed through.</summary>
/// <param name="IsSliced">Whether the peer's view serves only these constants.</param>
/// <param name="Result">The cells that came back, which may be kept.</param>
internal sealed record QueryShared(Demand Demand, double WarehouseMs, bool IsSliced, CachedView? Result, double PeerMs);

/// <summary>Asks for room for the best view that answers a demand. The reply is a <see cref="Reservation"/> or a <see cref="Refusal"/>.</summary>
internal sealed record ReserveWidest(Demand Demand, IViewSupply Supply, double QueryMs);

/// <summary>What the peers hold of a star that is about to be loaded from.</summary>
internal sealed record HeldElsewhere(Term Star, IReadOnlyList<(Listing View, double Ms)> Views);

/// <summary>Asks for room for one view, if it is worth what it would evict.</summary>
internal sealed record ReserveFor(ViewEstimate View, double QueryMs);

/// <summary>Asks for room whatever it evicts: for a dimension, or for a view that an operator wants.</summary>
internal sealed record ReserveRoom(long Bytes);

/// <summary>Memory that is set aside until it is sent back in a <see cref="KeepView"/>, <see cref="KeepDimension"/> or <see cref="Release"/>.</summary>
internal sealed class Reservation(long bytes, ViewEstimate? view)
{
    public long Bytes { get; } = bytes;

    public ViewEstimate? View { get; } = view;
}

internal sealed record Refusal(string Reason);

/// <summary>The reply is true once queries can see it, and false if it was not kept.</summary>
internal sealed record KeepView(Reservation Reservation, CachedView View);

/// <summary>The reply is true once queries see the change.</summary>
/// <param name="Successor">The view merged with its delta; null retires it.</param>
internal sealed record ReplaceView(CachedView View, CachedView? Successor);

internal sealed record OfferDelta(CachedView Delta);

internal sealed record KeepDimension(Reservation Reservation, CachedDimension Dimension);

internal sealed record Release(Reservation Reservation);

/// <summary>The warehouse was polled.</summary>
internal sealed record RetireOutdated;

/// <summary>Drops a star's views, and every dimension. The reply is true once queries see that.</summary>
internal sealed record RetireStar(Term Star);

/// <summary>Forgets everything. The reply is true once the pool is empty.</summary>
internal sealed record ClearCache;

/// <summary>The reply is a dictionary of the milliseconds that each view saves.</summary>
internal sealed record GetBenefits;

/// <summary>The reply is a <see cref="MemoryUse"/>.</summary>
internal sealed record GetMemory;

/// <summary>The accounts at one moment. The pool's snapshot trails them, so adding it to the reservations could count room twice.</summary>
internal sealed record MemoryUse(long ViewBytes, long DimensionBytes, long ReservedBytes);
