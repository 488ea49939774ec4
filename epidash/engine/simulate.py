"""A scenario to a Run."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, lru_cache

import numpy as np

from epidash.engine.block import FRAMES, MAX_SUBSTEPS, TOLERANCE, Grid, make_job
from epidash.engine.lanes import LANES
from epidash.engine.program import Program, program_for
from epidash.engine.run import Run, Trajectories, true_logarithms, true_values
from epidash.engine.step_size import Rates, automatic_grid, fixed_grid, typical_drift, typical_noise
from epidash.engine.threads import for_each
from epidash.model.expression import Values
from epidash.model.model import Model
from epidash.model.numbers import shown
from epidash.model.reader import read_model
from epidash.model.scenario import Scenario

Progress = Callable[[float], None]  # takes the share done; may raise to cancel the work

_FINE_TOLERANCE = 1e-5  # for a model without noise, where nothing hides the drift's error
_GUARD_MATTERS = 0.005
_COARSE_STEP = 2.0  # times the automatic one


@dataclass(frozen=True)
class Plan:
    """What the noiseless solution tells about a scenario before its ensemble runs."""

    grid: Grid
    rates: Rates
    noiseless: Trajectories


def plan(scenario: Scenario, budget: int = MAX_SUBSTEPS) -> Plan:
    model, values, t_end = scenario.model, scenario.values, scenario.t_end
    given = None if scenario.dt is None else fixed_grid(t_end, scenario.dt)
    noiseless, samples, drift = _survey(without_noise(model), _drift_values(model, values), t_end, budget)
    rates = Rates(drift, typical_noise(model.dynamics, {**values, **samples}))
    grid = given or automatic_grid(t_end, float(rates.step))
    is_guarded = len(program_for(model, values).tables.guarded_rates) > 0  # a guard acts on the scale of the step
    if is_guarded or grid.steps % FRAMES:  # the run's frames then end at other times
        noiseless = _solve(without_noise(model), _drift_values(model, values), grid, budget)
    return Plan(grid, rates, noiseless)


def simulate(
    scenario: Scenario,
    *,
    keep: int = 0,
    level: float = 0.0,
    progress: Progress | None = None,
    budget: int = MAX_SUBSTEPS,
    planned: Plan | None = None,
) -> Run:
    """Keeps the first `keep` paths in full, notes when each host falls below `level`, and gives up
    on a path after `budget` sub-steps."""
    compile_kernel()
    started = time.perf_counter()
    planned = planned or plan(scenario, budget)
    model, grid, noise_rate = scenario.model, planned.grid, float(planned.rates.noise)
    job = make_job(
        model,
        scenario.values,
        grid,
        seed=scenario.seed,
        level=level,
        tolerance=TOLERANCE if noise_rate else _FINE_TOLERANCE,
        noise_rate=noise_rate,
        budget=budget,
    )
    at, paths, keep = job.program.layout, scenario.paths, min(keep, scenario.paths)
    blocks = -(-paths // LANES)
    burn_in = float(grid.times[job.settings.burn_in_frame])
    late = grid.t_end - burn_in
    records = np.zeros((3, at.size, grid.frames + 1, -(-keep // LANES) * LANES))
    summaries = np.empty((5, at.size, blocks * LANES))
    passage = np.empty((len(model.hosts), blocks * LANES))
    tallies = np.empty((blocks, 2 * len(job.program.guards)))
    frames_done, lock = 0, threading.Lock()

    def run_block(block: int, stop: threading.Event) -> None:
        nonlocal frames_done
        rows = job.workspace()
        for frames in job.run_block(rows, block, records):
            if stop.is_set():
                return
            if progress:
                with lock:
                    frames_done += frames
                    progress(frames_done / (blocks * grid.frames))

        def group(first: int, count: int = at.size) -> np.ndarray:
            return rows[first : first + count]

        lanes = slice(block * LANES, (block + 1) * LANES)
        with np.errstate(invalid="ignore"):
            summaries[:, :, lanes] = (
                true_values(group(0), group(at.shift)),
                (group(at.early_integral) + group(at.integral)) / grid.t_end,
                group(at.integral) / late,
                np.maximum(group(at.square_integral) / late - (group(at.integral) / late - group(at.centre)) ** 2, 0),
                (
                    true_logarithms(group(0), group(at.shift))
                    - true_logarithms(group(at.burn_in_state), group(at.burn_in_shift))
                )
                / late,
            )
        passage[:, lanes] = group(at.passage, len(passage))
        tallies[block] = group(at.tallies, tallies.shape[1]).sum(axis=1)

    for_each(run_block, blocks)
    final, time_average, late_mean, late_variance, late_growth = summaries[:, :, :paths]
    return Run(
        scenario=scenario,
        dt=grid.dt,
        steps=grid.steps,
        burn_in=burn_in,
        final=final,
        time_average=time_average,
        late_mean=late_mean,
        late_variance=late_variance,
        late_growth=late_growth,
        passage=passage[:, :paths],
        kept=Trajectories(model.dynamics.compartments, grid.times, records[..., :keep]),
        noiseless=planned.noiseless,
        warnings=(*_guard_warnings(job.program, tallies.sum(axis=0)), *_step_warnings(planned)),
        seconds=time.perf_counter() - started,
    )


@cache
def compile_kernel() -> None:
    """Compile the kernel, or load it from the cache, by running the smallest of models."""
    _solve(read_model("format = 1\ninfected = []\n[compartments]\nX = 1"), (("X", 1.0),), Grid(1.0, 1), 100)


@lru_cache(maxsize=64)
def without_noise(model: Model, white_noise: bool = False) -> Model:
    """The model with its jumps removed and, unless it is to stay, its white noise."""
    written = replace(model.written, jumps=())
    if not white_noise:
        written = replace(written, noise={}, flows=tuple(replace(flow, noise=None) for flow in written.flows))
    return replace(model, written=written)


def _drift_values(model: Model, values: Values) -> tuple[tuple[str, float], ...]:
    """A key without the noise's values, so that dragging a noise slider does not solve the drift again."""
    used = model.compartments.keys() | model.dynamics.rate_names
    return tuple((name, values[name]) for name in sorted(used))


@lru_cache(maxsize=64)
def _survey(
    model: Model, values: tuple[tuple[str, float], ...], t_end: float, budget: int
) -> tuple[Trajectories, Values, np.ndarray]:
    """The noiseless solution, states along it, and the drift's typical rate there."""
    noiseless = _solve(model, values, Grid(t_end, FRAMES), budget)
    samples = {name: noiseless.values(name)[:: FRAMES // 20, 0] for name in model.compartments}
    return noiseless, samples, typical_drift(model.dynamics, dict(values) | samples)


@lru_cache(maxsize=64)
def _solve(model: Model, values: tuple[tuple[str, float], ...], grid: Grid, budget: int) -> Trajectories:
    job = make_job(model, dict(values), grid, tolerance=10 * _FINE_TOLERANCE, budget=budget)
    records = np.zeros((3, len(model.compartments), grid.frames + 1, LANES))
    for _ in job.run_block(job.workspace(), 0, records):
        pass
    return Trajectories(model.dynamics.compartments, grid.times, records[..., :1].copy())


def _guard_warnings(program: Program, tallies: np.ndarray) -> list[str]:
    warnings = []
    for (flow, part), (asked, withheld) in zip(program.guards, tallies.reshape(-1, 2), strict=True):
        if withheld > _GUARD_MATTERS * asked:
            share = f"{withheld / asked:.1%}"
            warnings.append(
                f"To keep compartments from going negative, {share} of {flow.label} was held back: "
                "its rate does not vanish as they empty."
                if part == "rate"
                else f"To keep compartments from going negative, {share} of the variance of the noise on {flow.label} "
                "was held back. Spreads near zero are too narrow; a smaller step dt may hold back less."
            )
    return warnings


def _step_warnings(planned: Plan) -> list[str]:
    advised = float(planned.rates.step)
    if planned.rates.noise == 0 or planned.grid.dt <= _COARSE_STEP * advised:
        return []
    return [
        f"The step {shown(planned.grid.dt)} is coarse for these rates, so results may be biased by more than 1%. "
        f"Without dt, the step would be at most {shown(advised, 2)}."
    ]
