"""The random part of a step. Each kind of noise is one function, and each keeps the mean (Itô).

Intensities, jump rates and jump sizes are held at their values from the start of the step.
"""

import math

import numpy as np

from epidash.engine.functions import divide, exp
from epidash.engine.jit import inlined
from epidash.engine.lanes import absolute, any_lane, filled, load, maximum, minimum, multiply_add, store, where
from epidash.engine.program import OUTSIDE, Layout, Tables
from epidash.engine.random import draw_exponential, draw_normals
from epidash.engine.tape import run_tape

FRAME_STREAM, BRIDGE_STREAM, FIRST_JUMP_STREAM = range(3)
_MAX_LOG_VARIANCE = 0.5  # of noise on a flow, in one step
_MAX_JUMPS_PER_STEP = 1e5


@inlined
def start_jump_clocks(rows: np.ndarray, streams: np.ndarray, at: Layout, tables: Tables) -> None:
    for j in range(len(tables.jumps)):
        store(rows, at.clocks + j, draw_exponential(streams, FIRST_JUMP_STREAM + j, filled(1.0) > 0.0))


@inlined
def start_frame(rows: np.ndarray, streams: np.ndarray, at: Layout, duration: float) -> None:
    """Draw where each Brownian motion ends the frame. That is the same whatever the step is."""
    draw_normals(streams, FRAME_STREAM, rows, at.remainder, at.channels)
    for k in range(at.channels):
        move = load(rows, at.remainder + k) * math.sqrt(duration)
        store(rows, at.remainder + k, move)
        store(rows, at.displacement + k, load(rows, at.displacement + k) + move)


@inlined
def draw_increments(rows: np.ndarray, streams: np.ndarray, at: Layout, dt: float, steps_left: int) -> None:
    """The next increments of the Brownian bridges to the end of the frame."""
    if steps_left > 1:
        draw_normals(streams, BRIDGE_STREAM, rows, at.increment, at.channels)
    share = 1.0 / steps_left
    spread = math.sqrt(dt * (1.0 - share))
    for k in range(at.channels):
        remainder = load(rows, at.remainder + k)
        increment = multiply_add(load(rows, at.increment + k), spread, remainder * share)
        store(rows, at.increment + k, increment)
        store(rows, at.remainder + k, remainder - increment)


@inlined
def apply_noise(rows: np.ndarray, streams: np.ndarray, at: Layout, tables: Tables, dt: float) -> bool:
    """Returns False, with the trial step of the lanes at fault set to 0, if a noise term has no usable value."""
    run_tape(tables.noise_tape, rows)
    for k in range(len(tables.must_be_finite)):
        store(
            rows, at.trial, where(absolute(load(rows, tables.must_be_finite[k, 0])) < np.inf, load(rows, at.trial), 0)
        )
    for j in range(len(tables.jumps)):
        store(rows, at.trial, where(load(rows, tables.jumps[j, 0]) * dt < _MAX_JUMPS_PER_STEP, load(rows, at.trial), 0))
    if any_lane(load(rows, at.trial) == 0.0):
        return False
    _proportional_noise(rows, at, tables.proportional, dt)
    _jumps(rows, streams, at, tables.jumps, tables.jump_sizes, dt)
    _noise_on_flows(rows, at, tables.flow_noise, dt)
    for k in range(len(tables.scaled)):
        i = tables.scaled[k, 0]
        store(rows, i, load(rows, i) * exp(load(rows, at.exponent + i)))
        store(rows, at.exponent + i, 0.0)
    return True


@inlined
def _proportional_noise(rows: np.ndarray, at: Layout, table: np.ndarray, dt: float) -> None:
    """Exact: X → X exp(σ ΔB − σ² dt/2)."""
    for k in range(len(table)):
        sigma, increment = load(rows, table[k, 1]), load(rows, at.increment + table[k, 2])
        store(rows, at.exponent + table[k, 0], sigma * multiply_add(sigma, -0.5 * dt, increment))


@inlined
def _jumps(rows: np.ndarray, streams: np.ndarray, at: Layout, jumps: np.ndarray, sizes: np.ndarray, dt: float) -> None:
    """Exact for any number n of events in the step: X → X (1 + q)ⁿ exp(−ν q dt)."""
    first = 0
    for j in range(len(jumps)):
        hazard = load(rows, jumps[j, 0]) * dt
        clock, events = load(rows, at.clocks + j) - hazard, filled(0.0)
        while any_lane(clock < 0.0):
            events += where(clock < 0.0, 1.0, 0.0)
            clock += draw_exponential(streams, FIRST_JUMP_STREAM + j, clock < 0.0)
        store(rows, at.clocks + j, clock)
        for k in range(first, jumps[j, 1]):
            row = at.exponent + sizes[k, 0]
            compensated = load(rows, row) - hazard * load(rows, sizes[k, 1])
            store(rows, row, multiply_add(events, load(rows, sizes[k, 2]), compensated))
        first = jumps[j, 1]


@inlined
def _noise_on_flows(rows: np.ndarray, at: Layout, table: np.ndarray, dt: float) -> None:
    """A Heun step in y = ln(target/source), which keeps both positive and their sum fixed.

    With c = noise/source + noise/target and p the target's share of the sum, dy = c dB + c²(p − ½) dt.
    Where the noise does not vanish with both ends, c is unbounded. It is then capped, which keeps
    the mean, and the variance withheld is tallied.
    """
    cap = math.sqrt(_MAX_LOG_VARIANCE / dt)
    for k in range(len(table)):
        source, target, tally = table[k, 0], table[k, 1], table[k, 5]
        asked = load(rows, table[k, 3])
        c = maximum(minimum(asked, cap), -cap)
        noise = absolute(load(rows, table[k, 2]))
        variance = where(noise > 1e-100, noise, 0.0) * noise
        store(rows, tally, load(rows, tally) + variance)
        if any_lane(absolute(asked) > cap):
            granted = minimum(cap / absolute(asked), 1.0)
            store(rows, tally + 1, multiply_add(variance, 1.0 - granted * granted, load(rows, tally + 1)))
        kick, pull = c * load(rows, at.increment + table[k, 4]), c * c * dt
        if OUTSIDE in (source, target):
            end, sign = (target, 1.0) if source == OUTSIDE else (source, -1.0)
            store(rows, end, load(rows, end) * exp(kick * sign - pull * 0.5))
            continue
        a, b = load(rows, source), load(rows, target)
        share = divide(b, a + b)
        predicted = b * exp(multiply_add(pull, share - 0.5, kick))
        moved = b * exp(multiply_add(pull, (share + divide(predicted, a + predicted) - 1.0) * 0.5, kick))
        scale = divide(a + b, a + moved)
        store(rows, source, a * scale)
        store(rows, target, moved * scale)
