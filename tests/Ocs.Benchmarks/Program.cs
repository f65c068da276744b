using Ocs.Benchmarks.Kernel;

switch (args)
{
    case ["kernel"]:
        KernelBenchmark.Run(KernelBenchmark.DefaultCells, KernelBenchmark.DefaultRounds, Console.Out);
        return 0;
    case ["kernel", var text] when int.TryParse(text, out var cells) && cells > 0:
        KernelBenchmark.Run(cells, KernelBenchmark.DefaultRounds, Console.Out);
        return 0;
    default:
        Console.Error.WriteLine("Usage: kernel [CELLS]");
        return 2;
}
