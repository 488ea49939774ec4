"""The growth rate λ of a small infection, and the verdict that follows for each host."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from epidash.engine.threads import for_each
from epidash.model.errors import InputError
from epidash.model.expression import Values
from epidash.model.model import Host
from epidash.theory.invasion import Effort, estimate
from epidash.theory.linearisation import Group, Linearisation

Verdict = Literal["extinction", "persistence", "undecided"]
DECISIVE_ERRORS = 3.0  # standard errors between an estimate and zero


@dataclass(frozen=True)
class GrowthRate:
    """λ and its standard error, which is 0 for a closed form."""

    value: float
    stderr: float

    @property
    def verdict(self) -> Verdict:
        if abs(self.value) <= DECISIVE_ERRORS * self.stderr:
            return "undecided"
        return "persistence" if self.value > 0 else "extinction"


@dataclass(frozen=True)
class HostGrowth:
    own: GrowthRate  # of the host's own compartments
    overall: GrowthRate  # with spillover: the largest among the groups that reach the host
    verdict: Verdict
    spillover_from: str | None  # the host that keeps this one infected, if it would not stay so alone
    noiseless: float  # `overall` with all noise off
    is_seeded: bool  # whether anybody who could infect the host is infected at the start


class GrowthField:
    """λ of every group over the cells of a linearisation: closed forms at once, the rest as `fill` estimates them."""

    def __init__(self, linear: Linearisation) -> None:
        self.linear = linear
        shape = (len(linear.groups), *linear.shape)
        self.value = np.array([group.exact for group in linear.groups]).reshape(shape)
        self.stderr = np.zeros(shape)
        self.pending = [
            (k, tuple(cell)) for k, group in enumerate(linear.groups) for cell in np.argwhere(group.needs_estimate)
        ]
        self.cut_short, self.failure = False, ""

    def fill(self, effort: Effort, seed: int, most: int | None = None) -> "GrowthField":
        batch = self.pending[:most]
        del self.pending[:most]

        def run(index: int, _: threading.Event) -> None:
            k, cell = batch[index]
            try:
                found = estimate(self.linear, self.linear.groups[k], cell, effort, seed)
            except InputError:
                self.failure = "the simulation of a small infection broke down, or its rates are too far apart"
            else:
                self.value[k, *cell], self.stderr[k, *cell] = found.value, found.stderr
                self.cut_short |= found.cut_short

        for_each(run, len(batch))
        return self

    def largest(
        self, groups: Sequence[int] | None = None, counts: np.ndarray | bool = True
    ) -> tuple[np.ndarray, np.ndarray]:
        """The value and error of the largest λ, among all groups unless some are named, where each `counts`."""
        if not self.linear.groups:
            return np.full(self.linear.shape, np.nan), np.zeros(self.linear.shape)
        value, stderr = (array if groups is None else array[list(groups)] for array in (self.value, self.stderr))
        top = np.where(counts, value, -np.inf).argmax(axis=0)[None]  # NaN wins, as it should
        return np.take_along_axis(value, top, 0)[0], np.take_along_axis(stderr, top, 0)[0]

    def groups_of(self, host: Host) -> list[int]:
        return [k for k, group in enumerate(self.linear.groups) if set(group.compartments) & set(host.infected)]

    def groups_reaching(self, host: Host, start: Values) -> list[int]:
        """The host's own groups, and those that spill over into it and have an infection to spill."""
        groups, own = self.linear.groups, self.groups_of(host)
        sources = {name for k in own for name in groups[k].fed_by}
        return [
            k
            for k, group in enumerate(groups)
            if k in own or (group.compartments[0] in sources and _is_seeded(group, start))
        ]


def _is_seeded(group: Group, start: Values) -> bool:
    return any(np.any(start[name] > 0) for name in group.fed_by)


def host_growth(field: GrowthField, host: Host, start: Values) -> HostGrowth:
    """For a field of one cell, with every λ known."""
    groups = field.linear.groups
    rates = [GrowthRate(float(value), float(error)) for value, error in zip(field.value, field.stderr, strict=True)]
    own, reaching = field.groups_of(host), field.groups_reaching(host, start)
    strongest_own, strongest = (max(among, key=lambda k: rates[k].value) for among in (own, reaching))
    verdict = combined([rates[k].verdict for k in reaching])
    spillover_from = None
    if verdict == "persistence" and rates[strongest_own].verdict != "persistence":
        hosts = field.linear.model.hosts
        spillover_from = next(other.name for other in hosts if groups[strongest].compartments[0] in other.infected)
    return HostGrowth(
        rates[strongest_own],
        rates[strongest],
        verdict,
        spillover_from,
        noiseless=max(float(groups[k].noiseless) for k in reaching),
        is_seeded=any(_is_seeded(groups[k], start) for k in own),
    )


def combined(verdicts: Sequence[Verdict]) -> Verdict:
    if "persistence" in verdicts:
        return "persistence"
    return "extinction" if verdicts and "undecided" not in verdicts else "undecided"
