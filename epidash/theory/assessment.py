"""Everything that theory says about one scenario."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, SupportsFloat, cast

from epidash.model.model import Model
from epidash.model.numbers import shown
from epidash.model.paper import Theorem
from epidash.model.scenario import Scenario
from epidash.theory.growth import GrowthField, GrowthRate, HostGrowth, Verdict, combined, host_growth
from epidash.theory.invasion import FULL, Effort
from epidash.theory.linearisation import Linearisation
from epidash.theory.theorems import Scope

Proven = Literal["extinction", "persistence", "silent"]


@dataclass(frozen=True)
class Assessment:
    model: Model
    scope: Scope
    r0: float | None
    thresholds: dict[str, float | None]
    applying: tuple[Theorem, ...]  # those whose conditions all hold
    theorem: Proven
    hosts: dict[str, HostGrowth]  # empty while λ is unknown
    awaits_estimate: bool
    warnings: tuple[str, ...]
    burns_out: bool = False  # infections end and nothing replaces the susceptible, so no outbreak can last

    @property
    def growth_rate(self) -> GrowthRate | None:
        return max((host.own for host in self.hosts.values()), key=lambda rate: rate.value, default=None)

    @property
    def verdict(self) -> Verdict:
        return combined([host.verdict for host in self.hosts.values()])

    def proofs(self, host: str) -> list[Theorem]:
        return [theorem for theorem in self.applying if host in theorem.outcomes and not theorem.derived]


def assess(scenario: Scenario, effort: Effort | None = FULL) -> Assessment:
    """With no effort nothing is simulated, and λ is given only if it has a closed form."""
    key = (scenario.model, tuple(scenario.values.items()))
    quick = _assess(*key, None, 0)
    return _assess(*key, effort, scenario.seed) if effort and quick.awaits_estimate else quick


@lru_cache(maxsize=256)
def _assess(model: Model, items: tuple[tuple[str, float], ...], effort: Effort | None, seed: int) -> Assessment:
    values = dict(items)
    linear = Linearisation(model, values)
    scope, field = Scope(model, values, linear.r0), GrowthField(linear)
    if effort:
        field.fill(effort, seed)
    is_known = not math.isnan(field.largest()[0])
    hosts = {host.name: host_growth(field, host, values) for host in model.hosts} if is_known else {}
    burns_out = linear.skeleton.runs_out and math.isfinite(linear.r0)
    warnings = _warnings(linear, scope, field)
    if burns_out and any(host.verdict == "persistence" for host in hosts.values()):
        warnings.append(
            "Nothing replaces the susceptible, so here a positive λ means one outbreak, not a lasting disease."
        )
    return Assessment(
        model,
        scope,
        r0=_finite(linear.r0),
        thresholds={name: _finite(scope.value(name)) for name in model.thresholds},
        applying=tuple(theorem for theorem in model.theorems if scope.applies(theorem)),
        theorem=cast(Proven, str(scope.proven())),
        hosts=hosts,
        awaits_estimate=bool(field.pending),
        warnings=tuple(warnings),
        burns_out=burns_out,
    )


def _finite(value: SupportsFloat) -> float | None:
    number = float(value)
    return number if math.isfinite(number) else None


def _warnings(linear: Linearisation, scope: Scope, field: GrowthField) -> list[str]:
    no_r0, no_growth = linear.why_no_r0, linear.why_no_growth or field.failure
    if no_r0 and no_r0 == no_growth:
        return [f"There is no R₀ and no λ here: {no_r0}."]
    warnings = [f"There is no {what} here: {why}." for what, why in (("R₀", no_r0), ("λ", no_growth)) if why]
    if field.cut_short:
        warnings.append("The population relaxes very slowly, so λ may be further off than its error says.")
    if linear.model.r0_formula is not None and not no_r0:
        stated = float(scope.value(linear.model.r0_formula))
        if not math.isclose(stated, linear.r0, rel_tol=1e-6, abs_tol=1e-12):
            warnings.append(
                f"The file's formula for R₀ gives {shown(stated)}, "
                f"but the next-generation matrix gives {shown(float(linear.r0))}."
            )
    return warnings
