using Ocs.Benchmarks.Analysts;
using Ocs.Benchmarks.Cluster;
using Ocs.Benchmarks.Deltas;
using Ocs.Benchmarks.Kernel;

int[] defaultSeeds = [1, 2, 3];
var numbers = args.Skip(1).Select(text => int.TryParse(text, out var number) ? number : 0).ToArray();
switch (args)
{
    case []:
        KernelBenchmark.Run(KernelBenchmark.DefaultCells, KernelBenchmark.DefaultRounds, Console.Out);
        Console.WriteLine();
        await new AnalystBenchmark().RunAsync(defaultSeeds, Console.Out);
        Console.WriteLine();
        await new LayerBenchmark().RunAsync(Console.Out);
        Console.WriteLine();
        await new OfficesBenchmark().RunAsync(ProcessCluster.Modes, Console.Out);
        Console.WriteLine();
        await new PeerBenchmark().RunAsync(Console.Out);
        Console.WriteLine();
        await new FailoverBenchmark().RunAsync(ProcessCluster.Modes, Console.Out);
        Console.WriteLine();
        await new DeltaBenchmark().RunAsync(DeltaBenchmark.Budgets, Console.Out);
        Console.WriteLine();
        await new TriggerBenchmark().RunAsync(Console.Out);
        return 0;
    case ["kernel", ..] when numbers is [] or [> 0]:
        KernelBenchmark.Run(numbers is [var cells] ? cells : KernelBenchmark.DefaultCells, KernelBenchmark.DefaultRounds, Console.Out);
        return 0;
    case ["analysts", ..] when numbers.All(seed => seed > 0):
        await new AnalystBenchmark().RunAsync(numbers is [] ? defaultSeeds : numbers, Console.Out);
        return 0;
    case ["offices", .. var modes] when modes.All(ProcessCluster.Modes.Contains):
        await new OfficesBenchmark().RunAsync(modes is [] ? ProcessCluster.Modes : modes, Console.Out);
        return 0;
    case ["layers"]:
        await new LayerBenchmark().RunAsync(Console.Out);
        return 0;
    case ["peers"]:
        await new PeerBenchmark().RunAsync(Console.Out);
        return 0;
    case ["failover"]:
        await new FailoverBenchmark().RunAsync(ProcessCluster.Modes, Console.Out);
        return 0;
    case ["deltas"]:
        await new DeltaBenchmark().RunAsync(DeltaBenchmark.Budgets, Console.Out);
        return 0;
    case ["triggers"]:
        await new TriggerBenchmark().RunAsync(Console.Out);
        return 0;
    default:
        Console.Error.WriteLine("Usage: [kernel [CELLS] | analysts [SEED...] | layers | offices [MODE...] | peers | failover | deltas | triggers]. With no arguments, all run.");
        return 2;
}
