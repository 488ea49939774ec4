"""The time it takes to reach a given error: python -m benchmarks.engine_accuracy

The error is the largest relative one among the six mean time averages of ebola example-3, over its opening
transient. Each method halves its step until it is within the target, and is timed at that step.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks import engine_baselines as baselines
from benchmarks.engine import with_engine
from benchmarks.report import best_seconds, print_machine, print_table
from epidash.catalog import built_in
from epidash.model.scenario import Scenario, make_scenario

TARGETS = (0.01, 0.003)  # the sampling error is about 0.0005
PATHS, T_END, MOST_STEPS = 16_384, 2.0, 2**13
METHODS = {
    "**epidash**": with_engine,
    "numba by hand, Milstein": baselines.with_tuned_numba,
    "numpy across paths, Milstein": baselines.with_numpy,
}


def reference_means(scenario: Scenario) -> np.ndarray:
    """Not from the engine: Milstein's scheme at two steps, extrapolated to a step of 0."""
    coarse, fine = (
        baselines.with_tuned_numba(replace(scenario, paths=4 * PATHS, dt=T_END / steps, seed=2)).mean(axis=1)
        for steps in (128, 384)
    )
    return (3 * fine - coarse) / 2


def coarsest_within(target: float, method: baselines.Baseline, scenario: Scenario, exact: np.ndarray) -> Scenario:
    steps = 2
    while steps <= MOST_STEPS:
        candidate = replace(scenario, dt=T_END / steps)
        with np.errstate(all="ignore"):  # a fixed step that is too long blows up
            if np.abs(method(candidate).mean(axis=1) / exact - 1).max() < target:
                return candidate
        steps *= 2
    raise SystemExit(f"{method.__name__} did not reach an error of {target:.1%}")


def main() -> None:
    print_machine()
    scenario = make_scenario(built_in("ebola"), "example-3", paths=PATHS, t_end=T_END)
    exact = reference_means(scenario)
    header, rows = ["method"], {label: [label] for label in METHODS}
    for target in TARGETS:
        found = {label: coarsest_within(target, method, scenario, exact) for label, method in METHODS.items()}
        seconds = best_seconds({label: partial(METHODS[label], found[label]) for label in METHODS}, rounds=2)
        header += [f"error {target:.1%}: step", "ms", "over epidash"]
        for label, row in rows.items():
            ratio = seconds[label] / seconds["**epidash**"]
            row += [f"{found[label].dt:.2g}", f"{seconds[label] * 1e3:.0f}", f"{ratio:.1f}×"]
    print_table(header, rows.values())


if __name__ == "__main__":
    main()
