using Ocs.Lattice.Routing;

namespace Ocs.Lattice.Planning;

public enum LoadMethod
{
    /// <summary>The warehouse groups, and sends cells.</summary>
    Group,

    /// <summary>The warehouse sends fact rows, and the kernel groups.</summary>
    Stream,
}

/// <summary>What a load asks of the warehouse.</summary>
/// <param name="Kept">How many of the <paramref name="Rows"/> pass the slice.</param>
/// <param name="Fields">The values in each row that is sent.</param>
public readonly record struct LoadShape(LoadMethod Method, double Rows, double Kept, double Cells, int Joins, int Fields);

/// <summary>
/// The warehouse's costs. The constants give the proportions between kinds of work; measurements set the link's terms
/// and scale each method to the warehouse at hand.
/// </summary>
public sealed record WarehouseCosts(double RoundTripMs = 0.2, double MsPerByte = 1e-6, double GroupScale = 1, double StreamScale = 1)
{
    private const double ScanMs = 5e-5;
    private const double JoinMs = 5e-5;
    private const double MsPerGroup = 1.5e-3;
    private const double Smoothing = 0.3;
    private const double Spillover = 0.05;
    private const int RoundTripsPerLoad = 6;
    private const int BytesPerField = 10;

    /// <summary>An ordinary aggregate query: a scan of the fact table.</summary>
    public double QueryMs(double rows, int joins, double? kept = null) => RoundTripMs + 0.1 + ScanMsOf(rows, Math.Min(rows, kept ?? rows), joins) * GroupScale;

    /// <summary>What a query costs besides, for a result of many groups.</summary>
    public double GroupsMs(double cells) => cells * (MsPerGroup * GroupScale + PlanCosts.BytesPerCell * MsPerByte);

    public double LoadMs(LoadShape load) => LinkMs(load) + WorkMs(load) * (load.Method == LoadMethod.Group ? GroupScale : StreamScale);

    public WarehouseCosts Given(GivenCost link) => this with { RoundTripMs = link.RoundTripMs ?? RoundTripMs, MsPerByte = link.MsPerByte ?? MsPerByte };

    public WarehouseCosts AfterRoundTrip(double ms) => this with { RoundTripMs = Smooth(RoundTripMs, Math.Min(ms, RoundTripMs * 2)) };

    public WarehouseCosts AfterLoad(LoadShape load, double ms)
    {
        // A short load measures set-up and noise.
        if (WorkMs(load) < 100)
            return this;
        var scale = Math.Clamp((ms - LinkMs(load)) / WorkMs(load), 0.05, 50);

        // The other method learns a little too. Otherwise one slow load would keep it from ever being measured again.
        return load.Method == LoadMethod.Group
            ? this with { GroupScale = Smooth(GroupScale, scale), StreamScale = Smooth(StreamScale, scale, Spillover) }
            : this with { StreamScale = Smooth(StreamScale, scale), GroupScale = Smooth(GroupScale, scale, Spillover) };
    }

    private static double Smooth(double old, double measured, double weight = Smoothing) => old + weight * (measured - old);

    // A row that a filter removes goes through one join at most, since the warehouse joins the filtered table first.
    private static double ScanMsOf(double rows, double kept, int joins) => rows * ScanMs + (kept * joins + (rows - kept) * Math.Min(joins, 1)) * JoinMs;

    private static double WorkMs(LoadShape load) => ScanMsOf(load.Rows, load.Kept, load.Joins) + (load.Method == LoadMethod.Group
        ? load.Kept * (2e-5 * load.Fields + (load.Cells > 20_000 ? 4e-4 : 0)) + load.Cells * MsPerGroup
        : load.Kept * (8e-5 + 4e-5 * load.Fields + JoinMs * load.Joins));

    private double LinkMs(LoadShape load) =>
        RoundTripsPerLoad * RoundTripMs + (load.Method == LoadMethod.Group ? load.Cells : load.Kept) * load.Fields * BytesPerField * MsPerByte;
}
