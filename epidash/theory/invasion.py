"""Estimates λ by simulating the linearised infection in its noisy population."""

import math
import threading
from dataclasses import dataclass, replace

import numpy as np

from epidash.engine.block import Grid, Job, make_job
from epidash.engine.functions import LN2
from epidash.engine.lanes import LANES, MOST_LANES
from epidash.engine.rescale import SHIFTED_START
from epidash.engine.simulate import compile_kernel
from epidash.engine.step_size import automatic_grid, typical_rates
from epidash.engine.threads import for_each
from epidash.model.errors import InputError
from epidash.theory.jacobian import eigenvalues
from epidash.theory.linearisation import Group, Linearisation
from epidash.theory.size import all_terms, operations

_FRAMES = 40
_ORDINARY_OPERATIONS = 150  # a model with more gets less effort, so that an estimate never takes long
_BURN_IN = 4.0  # relaxation times, at least
# The step's bias, as a share of |λ| + |λ without noise|. Controls can shrink the sampling error far below it.
_STEP_BIAS = 2e-4
_SLOWEST_MIXING = 0.02  # of the group's fastest rate
# The engine renormalises whatever is tiny. Starting this far down, the infection stays tiny however it grows.
_START_SHIFT = -(2.0**32)
_LARGEST = 1e150  # whose square is still finite


@dataclass(frozen=True)
class Effort:
    paths: int
    length: int  # of the run, in burn-ins
    most_steps: int
    step_share: float  # of the engine's automatic step

    def divided_by(self, factor: float) -> "Effort":
        """Paths go first, which the standard error shows; then steps, which `cut_short` does."""
        paths = max(int(self.paths / factor) // MOST_LANES, 1) * MOST_LANES
        steps = int(self.most_steps * min(self.paths / paths / factor, 1.0))
        return replace(self, paths=paths, most_steps=max(steps, _FRAMES))


ROUGH = Effort(paths=64, length=4, most_steps=3_200, step_share=1.0)
FAIR = Effort(paths=128, length=5, most_steps=6_400, step_share=1.0)
FULL = Effort(paths=768, length=5, most_steps=12_800, step_share=0.7)


@dataclass(frozen=True)
class Estimate:
    value: float
    stderr: float
    cut_short: bool  # the population relaxes too slowly for the effort, so the error may be understated


def estimate(linear: Linearisation, group: Group, cell: tuple[int, ...], effort: Effort, seed: int) -> Estimate:
    """λ for one cell of the values. Every cell meets the same noise, so that a map or a drag is smooth."""
    compile_kernel()
    model = linear.skeleton.linear_model(group.compartments, group.population)
    terms = all_terms(model.dynamics)
    effort = effort.divided_by(max((len(terms) + operations(*terms)) / _ORDINARY_OPERATIONS, 1.0))
    values = {
        name: value if isinstance(value, float) else float(np.broadcast_to(value, linear.shape)[cell])
        for name, value in linear.values.items()
    }
    sample = values | {name: np.array([values[name]]) for name in group.population}
    rates = typical_rates(model.dynamics, sample | dict.fromkeys(group.compartments, np.ones(1)))
    step = min(float(rates.step) * effort.step_share, 1e6)
    relaxation = max(_relaxation_time(linear, group, cell, values), 8 * step)
    horizon = effort.length * 2 ** (math.ceil(2 * math.log2(_BURN_IN * relaxation)) / 2)
    affordable = effort.most_steps * step
    grid = automatic_grid(min(horizon, affordable), step, _FRAMES)
    start = values | dict.fromkeys(group.compartments, SHIFTED_START)
    job = make_job(model, start, grid, seed=seed, noise_rate=float(rates.noise), budget=20 * effort.most_steps)
    job = replace(job, settings=job.settings._replace(burn_in_frame=_FRAMES // effort.length))
    means = [values[name] for name in group.population] if group.mean_is_known[cell] else []
    blocks: list[np.ndarray] = [np.empty(0)] * (effort.paths // LANES)

    def run_block(block: int, _: threading.Event) -> None:
        blocks[block] = _growth_and_controls(job, grid, block, len(group.population), means)

    for_each(run_block, len(blocks))
    growth, *controls = np.concatenate(blocks, axis=1)
    if not (np.abs([growth, *controls]) < _LARGEST).all():
        raise InputError("A small infection vanished or exploded on some path.")
    value, sampling_error = _controlled_mean(growth, controls)
    step_error = _STEP_BIAS * (abs(value) + abs(float(group.noiseless[cell])))
    return Estimate(value, math.hypot(sampling_error, step_error), cut_short=affordable < horizon / 2)


def _relaxation_time(linear: Linearisation, group: Group, cell: tuple[int, ...], values: dict[str, float]) -> float:
    """How long the population, and the mix of the infected compartments, take to forget their start."""
    rates = []
    if group.population:
        decay = -eigenvalues(linear.skeleton.population_equation(group.population).jacobian.at(values)).real
        rates += decay[decay > 1e-9 * decay.max()].tolist()
    if len(group.compartments) > 1:
        spectrum = np.sort(eigenvalues(group.drift[cell]).real)
        rates.append(max(spectrum[-1] - spectrum[-2], _SLOWEST_MIXING * np.abs(group.drift[cell]).max()))
    return 1 / min(filter(None, rates), default=math.inf)


def _growth_and_controls(job: Job, grid: Grid, block: int, first_infected: int, means: list[float]) -> np.ndarray:
    """(1 + controls, LANES): each path's growth after the burn-in, then quantities whose mean is known to be 0."""
    rows, at = job.workspace(), job.program.layout
    rows[at.shift + first_infected : at.shift + at.size] = _START_SHIFT
    for _ in job.run_block(rows, block):
        pass

    def log_total(state: int, shift: int) -> np.ndarray:
        infected = np.arange(first_infected, at.size)
        with np.errstate(divide="ignore"):
            return np.logaddexp.reduce(np.log(rows[state + infected]) + (rows[shift + infected] - _START_SHIFT) * LN2)

    duration = grid.t_end - grid.times[job.settings.burn_in_frame]
    growth = (log_total(0, at.shift) - log_total(at.burn_in_state, at.burn_in_shift)) / duration
    excess = [rows[at.integral + i] / duration - mean for i, mean in enumerate(means)]
    return np.array([growth, *excess, *rows[at.displacement : at.displacement + at.channels]])


def _controlled_mean(sample: np.ndarray, controls: list[np.ndarray]) -> tuple[float, float]:
    """The intercept of a regression on the controls, and its standard error."""
    varying = [control / control.std() for control in controls if control.std() > 1e-9 * np.abs(control).max()]
    design = np.array([np.ones(len(sample)), *varying[: len(sample) // 8]]).T
    weights = np.linalg.pinv(design)
    fit = weights @ sample
    residual_variance = np.square(sample - design @ fit).sum() / (len(sample) - len(fit))
    return float(fit[0]), math.sqrt(residual_variance * np.square(weights[0]).sum())
