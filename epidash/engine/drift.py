"""The deterministic part of a step."""

import numpy as np

from epidash.engine.jit import compiled, inlined
from epidash.engine.lanes import (
    Lanes,
    absolute,
    any_lane,
    filled,
    load,
    maximum,
    minimum,
    multiply_add,
    sqrt,
    store,
    where,
)
from epidash.engine.program import Layout, Tables
from epidash.engine.rescale import NEGLIGIBLE
from epidash.engine.tape import run_tape

LARGEST_STATE = 1e150
_UNUSABLE = 1e300  # the error of a sub-step that leaves the state negative, NaN or exploded
# A compartment filling from zero has no small relative error. So in a sub-step this short, as a share of the
# base step, errors are measured against at least a small amount.
_CRAWL, _SMALL_AMOUNT = 2.0**-30, 1e-9
_DEAD_END = 2.0**-50


@compiled
def _slopes(rows: np.ndarray, tape: np.ndarray, terms: np.ndarray, term_ends: np.ndarray, into: int) -> None:
    run_tape(tape, rows)
    first = 0
    for i in range(len(term_ends)):
        slope = filled(0.0)
        for term in range(first, term_ends[i, 0]):
            slope = multiply_add(rows[terms[term, 0], 0], load(rows, terms[term, 1]), slope)
        first = term_ends[i, 0]
        store(rows, into + i, slope)


@inlined
def _tally_guards(rows: np.ndarray, guarded: np.ndarray, h: Lanes) -> None:
    for k in range(len(guarded)):
        asked, tally = load(rows, guarded[k, 0]), guarded[k, 2]
        store(rows, tally, multiply_add(absolute(asked), h, load(rows, tally)))
        store(rows, tally + 1, multiply_add(absolute(asked - load(rows, guarded[k, 1])), h, load(rows, tally + 1)))


@inlined
def try_substep(rows: np.ndarray, at: Layout, tables: Tables, remaining: Lanes, dt: float, tolerance: float) -> tuple:
    """Try one sub-step in every lane with time remaining, and choose the size of the next.

    The method is the third-order Runge–Kutta scheme of Shu and Osher (1988), with Heun's method
    embedded for the error. It conserves whatever the flows conserve. A lane whose error is too
    large, or that would go negative, keeps its state and tries a shorter sub-step: nothing is clipped.

    Returns the time still remaining, whether a lane is at a dead end, and whether one is crawling.
    """
    k1, k2, k3 = at.slopes, at.slopes + at.size, at.slopes + 2 * at.size
    trial = load(rows, at.trial)
    h = minimum(trial, remaining)
    _slopes(rows, tables.drift_tape, tables.terms, tables.term_ends, k1)
    _tally_guards(rows, tables.guarded_rates, h)
    for i in range(at.size):
        x = load(rows, i)
        store(rows, at.saved + i, x)
        store(rows, i, multiply_add(h, load(rows, k1 + i), x))
    _slopes(rows, tables.drift_tape, tables.terms, tables.term_ends, k2)
    for i in range(at.size):
        both = load(rows, k1 + i) + load(rows, k2 + i)
        store(rows, k2 + i, both)
        store(rows, i, multiply_add(h, both * 0.25, load(rows, at.saved + i)))
    _slopes(rows, tables.drift_tape, tables.terms, tables.term_ends, k3)

    error, least_amount = filled(0.0), where(h <= _CRAWL * dt, _SMALL_AMOUNT, 1e-305)
    for i in range(at.size):
        x, both, last = load(rows, at.saved + i), load(rows, k2 + i), load(rows, k3 + i)
        new = multiply_add(h, multiply_add(last, 4.0, both) * (1 / 6), x)
        store(rows, i, new)
        relative = absolute(multiply_add(last, -2.0, both)) * h / (x + new + least_amount)
        relative = where(x + absolute(load(rows, k1 + i)) == 0.0, 0.0, relative)  # only just starting to fill
        error = maximum(error, where((new >= 0.0) & (new < LARGEST_STATE), relative, _UNUSABLE))
    error = error * (2 / 3 / tolerance)

    crawling, stuck = False, False
    if any_lane((error > 0.5) | (trial < dt)):
        taken = where(error <= 1.0, h, 0.0)
        proposal = h * minimum(maximum(0.9 / sqrt(sqrt(error)), 0.2), 4.0)
        proposal = where(h > _CRAWL * dt, maximum(proposal, _CRAWL * dt), proposal)
        # A sub-step cut short by the end of the step says little about the next one.
        proposal = where((h < trial) & (error <= 0.5), maximum(proposal, trial), proposal)
        trial = where(remaining > 0.0, minimum(proposal, dt), trial)
        store(rows, at.trial, trial)
        crawling, stuck = any_lane(trial <= _CRAWL * dt), any_lane(trial < _DEAD_END * dt)
        h = taken
        for i in range(at.size):
            store(rows, i, where(h > 0.0, load(rows, i), load(rows, at.saved + i)))
    for i in range(at.size):
        _integrate(rows, at, i, h)
    return remaining - h, stuck, crawling


@inlined
def _integrate(rows: np.ndarray, at: Layout, i: int, h: Lanes) -> None:
    """Add the sub-step to ∫X dt by the scheme's own quadrature, and to ∫(X − centre)² dt with X linear."""
    start, end = load(rows, at.saved + i), load(rows, i)
    mean = multiply_add(h, (load(rows, at.slopes + i) + load(rows, at.slopes + at.size + i)) * (1 / 6), start)
    counted = (mean > NEGLIGIBLE) & (h > 0.0)
    mean, change = where(counted, mean, 0.0), where(counted, end - start, 0.0)
    offset = mean - load(rows, at.centre + i)
    square = multiply_add(offset, offset, change * change * (1 / 12))
    store(rows, at.integral + i, multiply_add(h, mean, load(rows, at.integral + i)))
    store(rows, at.square_integral + i, multiply_add(h, square, load(rows, at.square_integral + i)))
