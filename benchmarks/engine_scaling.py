"""Latency, scaling, memory and compile time: python -m benchmarks.engine_scaling"""

import itertools
import os
import subprocess
import sys
import tempfile
from functools import partial

from benchmarks.report import best_seconds, print_machine, print_table
from epidash.catalog import NAMES, built_in
from epidash.engine.simulate import compile_kernel, simulate
from epidash.model.scenario import Scenario, make_scenario

IN_A_FRESH_PROCESS = """
import resource, sys, time
from benchmarks.engine_scaling import compile_kernel, ebola, simulate
started = time.perf_counter()
compile_kernel()
ready = time.perf_counter() - started
seconds = simulate(ebola(int(sys.argv[1]), int(sys.argv[2]))).seconds
print(ready, seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024))
"""
_nudges = itertools.count(1)


def ebola(paths: int, steps: int) -> Scenario:
    return make_scenario(built_in("ebola"), "example-3", paths=paths, dt=0.01, t_end=steps * 0.01)


def after_a_slider_move(scenario: Scenario) -> None:
    """The start differs each time, so that the noiseless solution is not in its cache."""
    name = next(iter(scenario.model.compartments))
    simulate(scenario.with_values({name: scenario.values[name] * (1 + 1e-9 * next(_nudges))}), keep=scenario.paths)


def print_latency() -> None:
    counts, rows = (64, 256, 1024), []
    for name in NAMES:
        for preset in built_in(name).presets:
            scenarios = {paths: make_scenario(built_in(name), preset, paths=paths) for paths in counts}
            seconds = best_seconds({paths: partial(after_a_slider_move, scenarios[paths]) for paths in counts}, 3)
            steps = simulate(scenarios[64]).steps
            rows.append([f"`{name}` `{preset}`", f"{steps:,}", *(f"{seconds[paths] * 1e3:.1f}" for paths in counts)])
    print_table(["ms, with every path kept", "steps", *(f"{paths:,} paths" for paths in counts)], rows)


def print_scaling() -> None:
    sizes = [(1024, 5000), (10_240, 5000), (1024, 50_000)]
    # Ten small runs in a row are as exposed to a busy spell as one large run is.
    repeats = dict(zip(sizes, (10, 1, 1), strict=True))

    def run(size: tuple[int, int]) -> None:
        for _ in range(repeats[size]):
            simulate(ebola(*size))

    total = best_seconds({size: partial(run, size) for size in sizes}, rounds=4)
    each = {size: total[size] / repeats[size] for size in sizes}
    print_table(
        ["paths × steps", "ms", "over the first"],
        [
            [f"{paths:,} × {steps:,}", f"{seconds * 1e3:.0f}", f"{seconds / each[sizes[0]]:.1f}×"]
            for (paths, steps), seconds in each.items()
        ],
    )


def print_fresh_processes() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as cache:
        for label, paths, steps, environment in (
            ("first start", 1024, 5000, {}),
            ("later start", 100_000, 10_000, {}),
            ("first start, `NUMBA_CPU_NAME=generic`", 1024, 5000, {"NUMBA_CPU_NAME": "generic"}),
        ):
            output = subprocess.check_output(
                [sys.executable, "-c", IN_A_FRESH_PROCESS, str(paths), str(steps)],
                env=os.environ | {"NUMBA_CACHE_DIR": cache} | environment,
            )
            ready, seconds, peak = map(float, output.split())
            rows.append([label, f"{ready:.1f}", f"{paths:,} × {steps:,}", f"{seconds:.2f}", f"{peak / 1e6:.0f}"])
    print_table(["fresh process", "kernel ready, s", "paths × steps", "run, s", "peak memory, MB"], rows)


def main() -> None:
    print_machine()
    print_fresh_processes()  # first, as a child's peak memory starts from its parent's
    compile_kernel()
    print_scaling()
    print_latency()


if __name__ == "__main__":
    main()
