using Ocs.Lattice.Routing;

namespace Ocs.Lattice.Tests;

public sealed class AutoModeTests
{
    private static readonly AutoLimits Limits = new(new ModeLimit(8, 20), new ModeLimit(32, 100), TimeSpan.FromSeconds(10));

    private int _second;

    [Theory]
    [InlineData(8, 20, ControlMode.Centralized, "it starts centralized")]
    [InlineData(9, 1, ControlMode.SemiCentralized, "the cluster has 9 nodes, more than 8")]
    [InlineData(3, 21, ControlMode.SemiCentralized, "the coordinator answers in 21 ms, more than 20 ms")]
    [InlineData(33, 1, ControlMode.Autonomous, "the cluster has 33 nodes, more than 32")]
    [InlineData(9, 150, ControlMode.Autonomous, "the coordinator answers in 150 ms, more than 100 ms")]
    public void A_mode_is_left_once_a_limit_has_been_passed_for_the_hold(int nodes, double delayMs, ControlMode mode, string reason)
    {
        var auto = new AutoMode(Limits);

        Assert.Equal(ControlMode.Centralized, After(auto, 10, nodes, delayMs));
        Assert.Equal((mode, reason), (After(auto, 1, nodes, delayMs), auto.Reason));
    }

    [Fact]
    public void Spikes_that_are_shorter_than_the_hold_do_not_add_up()
    {
        var auto = new AutoMode(Limits);
        for (var spike = 0; spike < 10; spike++)
            Assert.Equal((ControlMode.Centralized, ControlMode.Centralized), (After(auto, 9, 3, 500), After(auto, 1, 3, 1)));
    }

    [Theory]
    [InlineData(7, 1, ControlMode.SemiCentralized)]
    [InlineData(3, 11, ControlMode.SemiCentralized)]
    [InlineData(6, 10, ControlMode.Centralized)]
    [InlineData(25, 1, ControlMode.Autonomous)]
    public void The_way_back_needs_a_margin_and_four_holds(int nodes, double delayMs, ControlMode mode)
    {
        var auto = new AutoMode(Limits, ControlMode.Autonomous);

        Assert.Equal(ControlMode.Autonomous, After(auto, 40, nodes, delayMs));
        Assert.Equal((mode, mode), (After(auto, 1, nodes, delayMs), After(auto, 1000, nodes, delayMs)));
    }

    private ControlMode After(AutoMode auto, int seconds, int nodes, double delayMs)
    {
        for (var i = 0; i < seconds; i++)
            auto.Observe(nodes, delayMs, TimeSpan.FromSeconds(_second++));
        return auto.Mode;
    }
}
