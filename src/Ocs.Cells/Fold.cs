namespace Ocs.Cells;

/// <summary>How the values of a measure combine when cells merge. A count is a <see cref="Sum"/> of ones.</summary>
public enum Fold
{
    Sum,
    Min,
    Max,

    /// <summary>IEEE addition in no fixed order. Its identity is -0.0, and it overflows to infinity without an error.</summary>
    FloatSum,
}
