"""λ, R0 and the theorems over a plane of two parameters."""

from dataclasses import dataclass

import numpy as np

from epidash.model.errors import InputError
from epidash.model.model import Host
from epidash.model.scenario import Scenario
from epidash.theory.axis import Axis, find_host, make_axis
from epidash.theory.growth import DECISIVE_ERRORS, GrowthField
from epidash.theory.linearisation import Linearisation
from epidash.theory.roles import key_parameters
from epidash.theory.theorems import Scope

Span = tuple[object, object] | None


@dataclass(frozen=True)
class Plane:
    scenario: Scenario
    x: Axis
    y: Axis
    host: Host


def make_plane(
    scenario: Scenario,
    x: str | None = None,
    y: str | None = None,
    host: str | None = None,
    spans: tuple[Span, Span] = (None, None),
) -> Plane:
    """By default the first host, with its transmission against its noise."""
    chosen_host = find_host(scenario.model, host)
    defaults = key_parameters(scenario.model, chosen_host)
    if len(defaults) < 2:
        raise InputError("A map needs two parameters, and this model has fewer.", field="x")
    x = x or next(name for name in defaults if name != y)
    y = y or next(name for name in reversed(defaults) if name != x)
    across, up = make_axis(scenario, x, spans[0], "x"), make_axis(scenario, y, spans[1], "y")
    if across.name == up.name:
        raise InputError(f"Both axes are {up.name}. Choose two different parameters.", field="y")
    return Plane(scenario, across, up, chosen_host)


class ThresholdMap:
    """Arrays are (rows, columns), for the plane's host, spillover included. `field.fill` estimates what is pending."""

    def __init__(self, plane: Plane, columns: int, rows: int) -> None:
        self.plane, self.x, self.y = plane, plane.x.points(columns), plane.y.points(rows)
        model = plane.scenario.model
        values = {**plane.scenario.values, plane.x.name: self.x[None, :], plane.y.name: self.y[:, None]}
        linear = Linearisation(model, values)
        self.field, self.scope = GrowthField(linear), Scope(model, values, linear.r0)
        self._groups = self.field.groups_reaching(plane.host, values)
        self.field.pending = [cell for cell in self.field.pending if cell[0] in self._groups]
        self.is_exact = not self.field.pending
        groups = [linear.groups[k] for k in self._groups]
        self._counts = np.array([linear.reaches(group, plane.host.infected) for group in groups])
        self.r0 = linear.r0
        if len(model.hosts) > 1 and groups:
            self.r0 = np.where(self._counts, [linear.r0_among(group.compartments) for group in groups], 0).max(axis=0)

    @property
    def growth(self) -> tuple[np.ndarray, np.ndarray]:
        """λ and its standard error."""
        value, stderr = self.field.largest(self._groups, self._counts)
        return value, np.where(np.isnan(value), np.nan, stderr)

    @property
    def verdicts(self) -> np.ndarray:
        value, stderr = self.growth
        decided = np.abs(value) > DECISIVE_ERRORS * stderr
        return np.where(decided, np.where(value > 0, "persistence", "extinction"), "undecided")

    @property
    def warnings(self) -> list[str]:
        reason = self.field.linear.why_no_growth or self.field.failure
        warnings = [f"Where the map is blank there is no λ: {reason}."] if reason else []
        if self.field.cut_short:
            warnings.append("In places the population relaxes very slowly, and λ is less sure than its error says.")
        return warnings
