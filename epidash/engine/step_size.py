"""Chooses the base step from the model's own rates, so that accuracy does not depend on the unit of time.

The drift controls its own error by sub-steps. What the base step limits is the error of splitting
noise from drift, which grows with the typical rates of both.
"""

import math
from dataclasses import dataclass

import numpy as np

from epidash.engine.block import FRAMES, MAX_SUBSTEPS, Grid
from epidash.engine.failure import TooMuchWork
from epidash.engine.program import volatility
from epidash.model.expression import Values, common_shape, evaluate
from epidash.model.model import Dynamics
from epidash.model.numbers import shown

RATE_TIMES_STEP = 0.25
_FLOW_NOISE_WEIGHT = 3.0  # its step is approximate, where those of the other noises are exact
_JUMP_WEIGHT = 2.0
_MOST_OVER_PEAK = 100.0  # a flow's variance rate, over what it would be with its ends at their fullest


@dataclass(frozen=True)
class Rates:
    """Each has the shape of the values it came from, less their last axis."""

    drift: np.ndarray
    noise: np.ndarray

    @property
    def step(self) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return RATE_TIMES_STEP / (self.drift + self.noise)


def typical_rates(dynamics: Dynamics, values: Values) -> Rates:
    """The last axis of the compartments' values runs over sample states. Medians leave transients to sub-steps."""
    return Rates(typical_drift(dynamics, values), typical_noise(dynamics, values))


def _finite_or_zero(numbers: np.ndarray) -> np.ndarray:
    return np.where(np.isfinite(numbers), numbers, 0.0)


@np.errstate(all="ignore")
def typical_drift(dynamics: Dynamics, values: Values) -> np.ndarray:
    """The larger of the Jacobian's spectral radius and the fastest per-capita outflow."""
    names, shape = dynamics.compartments, common_shape(values)
    size = len(names)
    state = np.stack([np.broadcast_to(values[name], shape) for name in names], axis=-1)
    # A secant rather than a tangent, which for a rate such as √X is vertical at an empty compartment.
    peak = state.max(axis=-2, keepdims=True)
    nudge = np.broadcast_to(1e-3 * np.where(peak > 1e-100, peak, 1.0), state.shape)
    # Along the new last axis: the state with each compartment nudged in turn, then the state itself.
    probes = {name: np.asarray(value)[..., None] for name, value in values.items()}
    probes |= {
        name: state[..., i, None] + nudge[..., i, None] * np.eye(size, size + 1)[i] for i, name in enumerate(names)
    }
    jacobian, outflow = np.zeros((*shape, size, size)), np.zeros((*shape, size))
    for flow in dynamics.flows:
        rate = np.broadcast_to(evaluate(flow.rate, probes), (*shape, size + 1))
        slope = _finite_or_zero((rate[..., :-1] - rate[..., -1:]) / nudge)
        if flow.source:
            i = names.index(flow.source)
            jacobian[..., i, :] -= slope
            outflow[..., i] += np.abs(slope[..., i])
        if flow.target:
            jacobian[..., names.index(flow.target), :] += slope
    radius = np.abs(np.linalg.eigvals(np.nan_to_num(jacobian))).max(axis=-1)
    return np.median(np.maximum(radius, outflow.max(axis=-1)), axis=-1)


@np.errstate(all="ignore")
def typical_noise(dynamics: Dynamics, values: Values) -> np.ndarray:
    """The highest variance rate of any compartment's logarithm."""
    shape = common_shape(values)

    def median(value: np.ndarray) -> np.ndarray:
        return np.median(sampled(value), axis=-1) if np.ndim(value) else _finite_or_zero(value)

    def sampled(value: np.ndarray) -> np.ndarray:
        return np.broadcast_to(_finite_or_zero(value), shape)

    rates = {name: np.zeros(shape[:-1]) for name in dynamics.compartments}
    for name, intensity in dynamics.noise.items():
        rates[name] += median(np.square(evaluate(intensity, values)))
    for jump in dynamics.jumps:
        for name, size in jump.sizes.items():
            q = evaluate(size, values)
            strength = evaluate(jump.rate, values) * q * np.log1p(q)  # ν q² for small jumps
            rates[name] += _JUMP_WEIGHT * median(strength)
    for flow, noise in dynamics.noisy_flows:
        # Square-root noise is infinitely volatile near zero, but moves little there: weigh by what it moves.
        variance = sampled(np.square(evaluate(volatility(flow, noise), values)))
        order = np.argsort(variance, axis=-1)
        weight = np.take_along_axis(sampled(np.square(evaluate(noise, values))), order, -1).cumsum(axis=-1)
        upper_quartile = (weight >= 0.75 * weight[..., -1:]).argmax(axis=-1)[..., None]
        typical = np.take_along_axis(np.sort(variance, axis=-1), upper_quartile, -1)[..., 0]
        # No step resolves noise that stays as its compartment empties. That is left to the guard, which reports it.
        ends = [end for end in (flow.source, flow.target) if end]
        largest = sampled(np.abs(evaluate(noise, values))).max(axis=-1)
        at_peak = np.square(sum(largest / sampled(values[end]).max(axis=-1) for end in ends))
        for end in ends:
            rates[end] += _FLOW_NOISE_WEIGHT * np.fmin(typical, _MOST_OVER_PEAK * at_peak)
    return np.max(list(rates.values()), axis=0)


def automatic_grid(t_end: float, step: float, frames: int = FRAMES) -> Grid:
    """Steps a frame come from the ladder 1, 2, 3, 4, 6, 8, 12, …, so that a small change of a value keeps the step."""
    needed = max(_step_count(t_end, step) / frames, 1.0)
    power = 2 ** math.ceil(math.log2(needed))
    return Grid(t_end, frames * (power * 3 // 4 if power >= 4 and needed <= power * 3 / 4 else power), frames)


def fixed_grid(t_end: float, dt: float) -> Grid:
    """The given step, shortened only as far as it takes to end at t_end."""
    return Grid(t_end, max(1, math.ceil(_step_count(t_end, dt) * (1 - 1e-12))))


def _step_count(t_end: float, dt: float) -> float:
    if not t_end <= MAX_SUBSTEPS / 2 * dt:
        raise TooMuchWork(
            f"A horizon of {shown(t_end)} in steps of {shown(dt)} is more than {MAX_SUBSTEPS // 2:,} steps. "
            "Shorten the horizon, or lower the fastest rate or the noise.",
            field="t_end",
        )
    return t_end / dt
