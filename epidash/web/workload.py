"""Limits on the work of one request, and a turnstile that keeps heavy work from crowding out sliders."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import cache

from epidash.engine.failure import TooMuchWork
from epidash.engine.lanes import LANES
from epidash.engine.run import Run
from epidash.engine.simulate import Plan, plan, simulate
from epidash.model.scenario import Scenario

# Work is paths × steps × terms, where the terms are the model's compartments and flows.
MAX_WORK = 4_000_000_000
MAX_STEPS = 200_000
MAX_PATH_COMPARTMENTS = 25_000  # bounds the memory of one run
_HEAVY_WORK = 100_000_000
_SUBSTEPS_PER_STEP = 4  # room for a stiff stretch, beyond the steps that were foreseen
_MOST_WAITING = 8
_COMMAND_LINE = "The command `epidash run` has no such limit."


class Busy(Exception):
    """Too much heavy work is waiting. The browser asks again shortly."""


class _Turnstile:
    def __init__(self) -> None:
        self.turn, self.places = threading.Semaphore(), threading.Semaphore(_MOST_WAITING)


@cache
def _turnstile(process_id: int) -> _Turnstile:
    return _Turnstile()


@contextmanager
def place_in_line() -> Iterator[None]:
    """Bounds the server's threads that heavy work can hold."""
    places = _turnstile(os.getpid()).places
    if not places.acquire(blocking=False):
        raise Busy
    try:
        yield
    finally:
        places.release()


def turn() -> threading.Semaphore:
    """Held for one short stretch of heavy work, so that those in line take turns."""
    return _turnstile(os.getpid()).turn


@contextmanager
def heavy_work() -> Iterator[None]:
    with place_in_line(), turn():
        yield


def work_per_step(scenario: Scenario) -> int:
    dynamics = scenario.model.dynamics
    return -(-scenario.paths // LANES) * LANES * (len(dynamics.compartments) + len(dynamics.flows))


def substep_budget(scenario: Scenario, most_work: int = MAX_WORK) -> int:
    return min(most_work // work_per_step(scenario), MAX_STEPS)


def checked_plan(scenario: Scenario) -> Plan:
    most_paths = MAX_PATH_COMPARTMENTS // len(scenario.model.compartments)
    if scenario.paths > most_paths:
        message = f"The dashboard draws at most {most_paths:,} paths of this model. {_COMMAND_LINE}"
        raise TooMuchWork(message, field="paths")
    try:
        planned = plan(scenario, MAX_STEPS // _SUBSTEPS_PER_STEP)
    except TooMuchWork as error:
        raise TooMuchWork(f"{error} The command `epidash run` allows more.", field=error.field) from error
    if planned.grid.steps > substep_budget(scenario):
        remedy = "Raise dt or shorten the horizon" if scenario.dt else "Shorten the horizon"
        if planned.grid.steps <= MAX_STEPS:
            remedy += ", or use fewer paths"
        message = f"{planned.grid.steps:,} steps on {scenario.paths:,} paths is more than the dashboard takes on."
        raise TooMuchWork(f"{message} {remedy}. {_COMMAND_LINE}", field="t_end")
    return planned


def limited_run(scenario: Scenario, level: float) -> Run:
    planned = checked_plan(scenario)
    is_heavy = planned.grid.steps * work_per_step(scenario) > _HEAVY_WORK
    budget = _SUBSTEPS_PER_STEP * substep_budget(scenario)
    with heavy_work() if is_heavy else nullcontext():
        return simulate(scenario, keep=scenario.paths, level=level, budget=budget, planned=planned)
