"""Where an ordinary differential equation comes to rest."""

import warnings
from collections.abc import Sequence

import numpy as np

from epidash.model.algebra import is_affine
from epidash.model.expression import Expression, Values
from epidash.theory.jacobian import Jacobian, common_shape, stacked

_MAX_DOUBLINGS = 38
_LONG_TIME = 1e8  # in units of the fastest rate
_MAX_EVALUATIONS = 4000
_RUNAWAY = 1e15  # times the start


class Equation:
    """x' = drifts(x). The names' own values are the start."""

    def __init__(self, names: Sequence[str], drifts: Sequence[Expression]) -> None:
        self.names, self.drifts = names, drifts
        self.jacobian = Jacobian.of(drifts, names)
        self.is_affine = all(is_affine(drift, set(names)) for drift in drifts)

    def limit(self, values: Values) -> np.ndarray:
        """(..., names): the state as t → ∞, or NaN where it grows or cycles for ever."""
        start, slopes = stacked(self.names, values), self.jacobian.at(values)
        with np.errstate(all="ignore"):
            fastest = np.nan_to_num(np.abs(slopes), posinf=0).sum(axis=-1).max(axis=-1, initial=0)
            fastest = np.where(fastest > 0, fastest, 1.0)
            if self.is_affine:
                inflow = stacked(self.drifts, {**values, **dict.fromkeys(self.names, np.zeros(common_shape(values)))})
                return _affine_limit(slopes, inflow, start, 0.5 / fastest)
            return self._integrated_limit(values, start, fastest)

    def _integrated_limit(self, values: Values, start: np.ndarray, fastest: np.ndarray) -> np.ndarray:
        """All sets of values at once, as one banded system."""
        from scipy.integrate import odeint

        scale = np.where(start.any(axis=-1, keepdims=True), start.max(axis=-1, keepdims=True), 1.0)
        evaluations = iter(range(_MAX_EVALUATIONS))

        def slopes(flat: np.ndarray, _: float) -> np.ndarray:
            next(evaluations)
            state = np.maximum(flat.reshape(start.shape), 0.0)
            rates = stacked(self.drifts, {**values, **dict(zip(self.names, np.moveaxis(state, -1, 0), strict=True))})
            # A runaway is slowed to a halt, so that it cannot fail the others.
            brake = 1 + (state.max(axis=-1, keepdims=True) / (_RUNAWAY * scale)) ** 4
            return (np.nan_to_num(rates) / (fastest[..., None] * brake)).ravel()

        band, floor = len(self.names) - 1, np.broadcast_to(1e-14 * scale, start.shape).ravel()
        with warnings.catch_warnings(action="ignore"):
            try:
                states, report = odeint(
                    *(slopes, start.ravel(), [0, _LONG_TIME / 3, _LONG_TIME]),
                    **{"ml": band, "mu": band, "rtol": 1e-8, "atol": floor, "mxstep": _MAX_EVALUATIONS},
                    full_output=True,
                )
            except StopIteration:
                return np.full(start.shape, np.nan)
        _, earlier, end = states.reshape(3, *start.shape)
        size = np.maximum(scale, end.max(axis=-1, keepdims=True))
        at_rest = (np.abs(end - earlier) <= 1e-6 * size).all(axis=-1, keepdims=True) & (size < _RUNAWAY * scale)
        return np.where(at_rest & (report["tcur"][-1] >= _LONG_TIME), end, np.nan)


def _affine_limit(slopes: np.ndarray, inflow: np.ndarray, start: np.ndarray, step: np.ndarray) -> np.ndarray:
    """Squares the matrix of one Euler step again and again. Its limit is the equation's, conserved totals included."""
    size = start.shape[-1]
    advance = np.zeros((*start.shape[:-1], size + 1, size + 1))
    advance[..., :size, :size], advance[..., :size, size] = slopes, inflow
    advance = np.eye(size + 1) + advance * step[..., None, None]
    state = np.concatenate([start, np.ones((*start.shape[:-1], 1))], axis=-1)[..., None]
    limit, open_cases = np.full(start.shape, np.nan), np.ones(start.shape[:-1], bool)
    scale = start.max(axis=-1, initial=0)
    for doubling in range(_MAX_DOUBLINGS):
        moved = advance @ state
        change = np.abs(moved - state).max(axis=(-2, -1))
        reached = np.maximum(scale, np.abs(state[..., :size, 0]).max(axis=-1, initial=0))
        at_rest = open_cases & (change <= 4e-16 * 2.0**doubling * size * reached)
        limit[at_rest] = moved[at_rest][..., :size, 0]
        open_cases &= ~at_rest & np.isfinite(change)
        if not open_cases.any():
            break
        state, advance = moved, advance @ advance
    return limit
