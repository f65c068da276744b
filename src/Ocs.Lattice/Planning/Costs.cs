namespace Ocs.Lattice.Planning;

/// <summary>Costs are milliseconds.</summary>
public static class Costs
{
    /// <summary>A load this short burdens neither the warehouse nor a client that waits for it.</summary>
    public const double NegligibleLoadMs = 500;

    /// <summary>The paper's linear model: a roll-up costs the size of the view that it reads.</summary>
    public static double RollUpMs(double cells) => 0.02 + cells * 1.5e-6;

    /// <summary>How many of <paramref name="combinations"/> equally likely cells a number of rows fill (Cardenas's formula).</summary>
    public static double FilledCells(double combinations, double rows) =>
        combinations > rows * 1e6 ? rows : Math.Max(1, combinations * (1 - Math.Exp(-rows / combinations)));
}
