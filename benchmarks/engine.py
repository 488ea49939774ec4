"""The engine's throughput beside other ways to run the same ensemble: python -m benchmarks.engine"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib.util import find_spec

import numba
import numpy as np

from benchmarks import engine_baselines as baselines
from benchmarks.report import best_seconds, one_thread, print_machine, print_table
from epidash.catalog import built_in
from epidash.engine.lanes import LANES
from epidash.engine.random import draw_normals, seed_streams
from epidash.engine.simulate import simulate
from epidash.engine.threads import for_each
from epidash.model.scenario import Scenario, make_scenario

EXAMPLES = {"ebola": "example-3", "siqs": "example-6.2b", "sivr": "figure-2"}
PATHS, STEPS, DT = 1024, 5000, 0.01
SDEINT_PATHS = 4  # it takes them one by one, so its rate does not depend on their number
ROUNDS = 3

ENGINE, ONE_THREAD, FLOOR = "**epidash**", "epidash, one thread", "epidash's random numbers alone"
TUNED = "numba by hand, a ziggurat generator a thread, Milstein"
USUAL = {
    "numpy across paths, Milstein": baselines.with_numpy,
    "numba `prange` with `np.random`, Milstein": baselines.with_prange,
}
LIBRARIES = {"diffrax": baselines.with_diffrax, "sdeint": baselines.with_sdeint}


def with_engine(scenario: Scenario) -> np.ndarray:
    return simulate(scenario).time_average


@numba.njit(nogil=True)
def _draw(streams: np.ndarray, rows: np.ndarray, block: int, channels: int) -> None:
    seed_streams(streams, 1, block * LANES)
    for _ in range(STEPS):
        draw_normals(streams, 0, rows, 0, channels)


def random_numbers_alone(scenario: Scenario) -> None:
    channels = len(scenario.model.dynamics.noise) + len(scenario.model.dynamics.noisy_flows)
    for_each(
        lambda block, _: _draw(np.empty((2, LANES), np.uint64), np.empty((channels + 1, LANES)), block, channels),
        scenario.paths // LANES,
    )


def check_agreement(label: str, theirs: np.ndarray, ours: np.ndarray) -> None:
    """A baseline counts only if it solves the same problem: within five standard errors and its step's bias."""
    error = ours.std(axis=1) * np.sqrt(1 / theirs.shape[1] + 1 / ours.shape[1])
    if not np.all(np.abs(theirs.mean(axis=1) - ours.mean(axis=1)) < 5 * error + 0.005 * ours.mean(axis=1)):
        raise SystemExit(f"{label} disagrees with the engine: {theirs.mean(axis=1)} against {ours.mean(axis=1)}")


def measure(name: str, libraries: list[str]) -> dict[str, float]:
    """Million path-steps a second, by method. Compiling is not timed."""
    scenario = make_scenario(built_in(name), EXAMPLES[name], paths=PATHS, dt=DT, t_end=STEPS * DT)
    methods = {TUNED: baselines.with_tuned_numba, **USUAL}
    if name == "ebola":  # the only one whose noise those baselines cover
        methods |= {f"{library}, Euler": LIBRARIES[library] for library in libraries}
    paths = {label: SDEINT_PATHS for label, method in methods.items() if method is baselines.with_sdeint}
    tasks: dict[str, Callable[[], object]] = {
        ENGINE: partial(with_engine, scenario),
        ONE_THREAD: partial(one_thread()(with_engine), scenario),
        FLOOR: partial(random_numbers_alone, scenario),
    }
    ours = with_engine(scenario)
    for label, method in methods.items():
        tasks[label] = task = partial(method, replace(scenario, paths=paths.get(label, PATHS)))
        check_agreement(label, task(), ours)
    seconds = best_seconds(tasks, ROUNDS)
    return {label: paths.get(label, PATHS) * STEPS / seconds[label] / 1e6 for label in tasks}


def main() -> None:
    libraries = [library for library in LIBRARIES if find_spec(library)]
    print_machine(*libraries)
    results = [measure(name, libraries) for name in EXAMPLES]

    def row(label: str, figure: Callable[[dict[str, float]], str]) -> list[str]:
        return [label, *map(figure, results)]

    def fastest_usual(rates: dict[str, float]) -> float:
        return max(rate for label, rate in rates.items() if label not in (ENGINE, ONE_THREAD, FLOOR, TUNED))

    def shown(rate: float | None) -> str:
        return "" if rate is None else f"{rate:.0f}" if rate >= 20 else f"{rate:.1f}" if rate >= 1 else f"{rate:.2f}"

    columns = [f"`{name}` `{preset}`" for name, preset in EXAMPLES.items()]
    print_table(
        ["million path-steps a second", *columns],
        [[label, *(shown(rates.get(label)) for rates in results)] for label in results[0]],
    )
    usual = ", ".join(["numpy", "`prange`", *libraries])
    print_table(
        ["epidash's speed over", *columns],
        [
            row(f"the fastest of {usual}", lambda rates: f"**{rates[ENGINE] / fastest_usual(rates):.1f}×**"),
            row("numba by hand", lambda rates: f"{rates[ENGINE] / rates[TUNED]:.1f}×"),
            row("itself on one thread", lambda rates: f"{rates[ENGINE] / rates[ONE_THREAD]:.2f}×"),
            row("its random numbers alone", lambda rates: f"{rates[ENGINE] / rates[FLOOR]:.2f}×"),
        ],
    )


if __name__ == "__main__":
    main()
