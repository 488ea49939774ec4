"""The disease-free state: where the noiseless model settles from its start with new infections switched off."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from epidash.model.expression import Values, common_shape, evaluate, names_in
from epidash.theory.jacobian import growth_of, stacked
from epidash.theory.skeleton import Skeleton

_EMPTY = 1e-11  # of the largest compartment


@dataclass(frozen=True)
class DiseaseFree:
    state: dict[str, np.ndarray]  # of the uninfected compartments that act on the infected
    exists: np.ndarray
    why_not: str  # empty if it exists for all the values given


def disease_free(skeleton: Skeleton, values: Values) -> DiseaseFree:
    if skeleton.is_too_large:
        return DiseaseFree({}, np.array(False), "the rates are too long and too interlinked to differentiate")
    inputs = {name: values[name] for name in _inputs(skeleton)}
    found = _settle(skeleton, inputs) if common_shape(inputs) else _settle_once(skeleton, tuple(inputs.items()))
    exists, why_not = found.exists, found.why_not
    # Stand-in amounts, since a compartment that is empty here may still feed the infected, as in a relapse.
    crowded = {**values, **{name: 1 + np.nan_to_num(amount) for name, amount in found.state.items()}}
    for flow, healthy in zip(skeleton.dynamics.flows, skeleton.healthy.flows, strict=True):
        if healthy.rate != 0.0 and (flow.source in skeleton.infected or flow.target in skeleton.infected):
            goes_on = evaluate(healthy.rate, crowded) != 0
            if np.any(goes_on):
                exists = exists & ~goes_on
                why_not = f"{flow.label} goes on when nobody is infected, so there is no disease-free state"
                if flow.source in skeleton.uninfected:
                    why_not += f" (if {flow.source} carries the infection, list it as infected)"
    return DiseaseFree(found.state, exists, why_not)


@lru_cache(maxsize=128)
def _inputs(skeleton: Skeleton) -> list[str]:
    equations = (skeleton.infections_off, skeleton.population_equation(skeleton.uninfected))
    return sorted(names_in(*skeleton.relevant, *(drift for equation in equations for drift in equation.drifts)))


@lru_cache(maxsize=256)
def _settle_once(skeleton: Skeleton, inputs: tuple[tuple[str, float], ...]) -> DiseaseFree:
    return _settle(skeleton, dict(inputs))


def _settle(skeleton: Skeleton, values: Values) -> DiseaseFree:
    if not skeleton.uninfected:
        return DiseaseFree({}, np.array(True), "")
    start, state = stacked(skeleton.uninfected, values), _resting_state(skeleton, values)
    state = np.where(np.abs(state) <= _EMPTY * np.fmax(start, state).max(axis=-1, keepdims=True), 0.0, state)
    settles = (state >= 0).all(axis=-1)
    survives = state.any(axis=-1) | ~start.any(axis=-1)
    why_not = ""
    if not settles.all():
        why_not = (
            "no disease-free state was found, as without the disease the population grows, cycles or is slow to settle"
        )
    elif not survives.all():
        why_not = "the whole population dies out even without the disease"
    exists = np.asarray(settles & survives)
    state = np.where(exists[..., None], state, np.nan)
    return DiseaseFree(dict(zip(skeleton.uninfected, np.moveaxis(state, -1, 0), strict=True)), exists, why_not)


def _resting_state(skeleton: Skeleton, values: Values) -> np.ndarray:
    """(..., uninfected)."""
    population = skeleton.population_equation(skeleton.uninfected)
    if not population.is_affine:
        return _after_the_infection(skeleton, values)
    # A linear population with one stable state ends there, whatever becomes of those infected at the start.
    remembers = ~(growth_of(population.jacobian.at(values)) < 0)
    if remembers.all():
        return _after_the_infection(skeleton, values)
    state = population.limit(values)
    if remembers.any():
        cells = {name: np.broadcast_to(value, remembers.shape)[remembers] for name, value in values.items()}
        state[remembers] = _after_the_infection(skeleton, cells)
    return state


def _after_the_infection(skeleton: Skeleton, values: Values) -> np.ndarray:
    """Follows those infected at the start too: in a closed population it matters where they end up."""
    is_infected = np.isin(skeleton.relevant, skeleton.infected)
    limit = skeleton.infections_off.limit(values)
    empty = _EMPTY * np.fmax(stacked(skeleton.relevant, values), limit).max(axis=-1, keepdims=True)
    state, cleared = limit[..., ~is_infected], (limit[..., is_infected] <= empty).all(axis=-1, keepdims=True)
    if cleared.all():
        return state
    # Nobody recovers, say: R0 is lost, but a small infection still has a growth rate.
    return np.where(cleared, state, skeleton.population_equation(skeleton.uninfected).limit(values))
