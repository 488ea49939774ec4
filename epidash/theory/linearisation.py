"""A small infection in the disease-free population: R0, and λ wherever it has a closed form.

Values may be arrays that broadcast together; results then have their shape, with NaN where there is none.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from epidash.model.expression import Expression, Values, common_shape, evaluate, names_in
from epidash.model.model import Model
from epidash.theory.disease_free import disease_free
from epidash.theory.jacobian import Jacobian, eigenvalues, growth_of, stacked
from epidash.theory.skeleton import Names, has_kink, skeleton_for

_ROUNDING = 1e-11


@dataclass(frozen=True)
class Group:
    """Infected compartments that feed each other, and so share one growth rate."""

    compartments: Names
    fed_by: Names  # the infected compartments from which infection reaches these, themselves included
    population: Names  # the uninfected compartments that noise keeps moving and that act on these
    drift: np.ndarray  # (..., compartments, compartments)
    noiseless: np.ndarray
    exact: np.ndarray
    needs_estimate: np.ndarray
    mean_is_known: np.ndarray  # whether the population's long-run mean is the disease-free state
    why_not: str


class Linearisation:
    def __init__(self, model: Model, values: Values) -> None:
        self.model, self.shape = model, common_shape(values)
        self.skeleton = skeleton_for(model, values)
        found = disease_free(self.skeleton, values)
        self.values = {**values, **found.state, **self.skeleton.no_infection}
        drift = Jacobian(len(model.infected), {}) if self.skeleton.is_too_large else self.skeleton.drift
        self.drift = self._shaped(drift.at(self.values))
        smooth = np.isfinite(self.drift).all(axis=(-2, -1))
        self.exists = found.exists & smooth & bool(model.infected)
        self._why_not = found.why_not
        if not model.infected:
            self._why_not = "the model lists no infected compartment"
        elif not self._why_not and not smooth.all():
            self._why_not = "a rate is not proportional to the infected when they are few"

    def _shaped(self, matrices: np.ndarray) -> np.ndarray:
        return np.broadcast_to(matrices, (*self.shape, *matrices.shape[-2:]))

    @cached_property
    def r0(self) -> np.ndarray:
        return self.r0_among(self.model.infected)

    def r0_among(self, infected: Names) -> np.ndarray:
        """The spectral radius of F V⁻¹ (van den Driessche and Watmough 2002)."""
        if not self.exists.any():
            return np.full(self.shape, np.nan)
        new, transitions = (
            self._block(self._shaped(part.at(self.values)), infected)
            for part in (self.skeleton.new_infections, self.skeleton.transitions)
        )
        ends = (self.exists & (growth_of(-transitions) < 0))[..., None, None]
        generation = np.linalg.solve(np.where(ends, transitions, np.eye(len(infected))), np.where(ends, new, np.nan))
        return np.abs(eigenvalues(generation)).max(axis=-1)

    def _block(self, matrices: np.ndarray, infected: Names) -> np.ndarray:
        index = [self.model.infected.index(name) for name in infected]
        return matrices[..., index, :][..., index]

    @property
    def why_no_r0(self) -> str:
        if not np.isnan(self.r0).any():
            return ""
        return self._why_not or "an infection never ends, or multiplies by flows that do not count as new infections"

    @property
    def why_no_growth(self) -> str:
        return self._why_not or self._noise_fault[1] or next((g.why_not for g in self.groups if g.why_not), "")

    @cached_property
    def _flow_variance(self) -> np.ndarray:
        return self._shaped(self.skeleton.flow_variance.at(self.values))

    @cached_property
    def _noise_fault(self) -> tuple[np.ndarray, str]:
        """Where the noise rules out a growth rate, and why."""
        skeleton = self.skeleton
        terms = [
            noise for flow, noise in skeleton.healthy.noisy_flows if {flow.source, flow.target} & set(skeleton.infected)
        ]
        intensities = [skeleton.healthy.noise.get(name, 0.0) for name in skeleton.infected]
        faulty = (
            stacked(terms, self.values).any(axis=-1)
            | ~np.isfinite(stacked(intensities, self.values)).all(axis=-1)
            | ~np.isfinite(self._flow_variance).all(axis=(-2, -1))
        ) & self.exists
        sizes = stacked((size for jump in skeleton.healthy.jumps for size in jump.sizes.values()), self.values)
        impossible = ~(sizes > -1).all(axis=-1) & self.exists
        if impossible.any():
            return faulty | impossible, "a jump has a size of −1 or less"
        reason = "the noise does not shrink in proportion to the infected, so chance decides a small infection's fate"
        return faulty, reason if faulty.any() else ""

    @cached_property
    def _feeds(self) -> np.ndarray:
        """(..., i, j): whether infected compartment j acts directly on i."""
        return (self.drift != 0) | (self._flow_variance != 0)

    def reaches(self, source: Group, targets: Names) -> np.ndarray:
        """Cell by cell, as a parameter at zero can cut the route: whether the group's infection gets to any target."""
        infected = self.model.infected
        reached = np.broadcast_to(np.isin(infected, source.compartments), (*self.shape, len(infected)))
        while ((further := reached | (self._feeds & reached[..., None, :]).any(axis=-1)) != reached).any():
            reached = further
        return np.asarray(reached[..., np.isin(infected, targets)].any(axis=-1))

    @cached_property
    def groups(self) -> tuple[Group, ...]:
        if not self.exists.any() or not (usable := self.exists & ~self._noise_fault[0]).any():
            return ()
        infected, feeds = self.model.infected, _closure(self._feeds[usable].any(axis=0))
        names = np.array(infected, dtype=object)
        members = {tuple(names[row & column]): tuple(names[row]) for row, column in zip(feeds, feeds.T, strict=True)}
        return tuple(self._group(group, fed_by, usable) for group, fed_by in members.items())

    def _group(self, group: Names, fed_by: Names, usable: np.ndarray) -> Group:
        skeleton = self.skeleton
        drift = self._block(self.drift, group)
        noiseless = np.where(usable, growth_of(drift), np.nan)
        occupied = tuple(name for name in skeleton.uninfected if np.any(self.values[name] > 0))
        population = skeleton.population_behind(group, occupied)
        constant, affine = self._dependence(group, population)
        mean_is_known = wanders = np.array(False)
        if population:
            equation = skeleton.population_equation(population)
            returns = growth_of(equation.jacobian.at(self._values_in(equation.jacobian.entries.values()))) < 0
            mean_is_known = returns & equation.is_affine
            wanders = ~returns & any(map(skeleton.is_scaled, population))
        if len(group) == 1:  # λ is the mean drift of ln X, and the mean of an affine function is known
            rate = evaluate(skeleton.group_terms(group)[0], self.values)
            value = np.where(np.abs(rate) <= _ROUNDING * self._gross_rate(group[0]), 0.0, rate)
            closed = constant | (affine & mean_is_known)
        else:
            value, closed = noiseless, constant & (not skeleton.is_noisy(group))
        lost = usable & wanders & ~constant
        why_not = ""
        if lost.any():
            why_not = "noise makes the disease-free population wander without ever settling"
        elif (usable & closed & ~np.isfinite(value)).any():
            why_not = "a term is undefined at the disease-free state"
        return Group(
            group,
            fed_by,
            population,
            drift,
            noiseless,
            exact=np.where(usable & closed & np.isfinite(value), value, np.nan),
            needs_estimate=usable & ~closed & ~lost,
            mean_is_known=np.broadcast_to(mean_is_known, self.shape),
            why_not=why_not,
        )

    def _values_in(self, trees: Iterable[Expression]) -> Values:
        """Only what the trees use, so that a matrix is not repeated along axes that leave it alone."""
        return {name: self.values[name] for name in names_in(*trees)}

    def _gross_rate(self, name: str) -> np.ndarray:
        i = self.model.infected.index(name)
        infections = evaluate(self.skeleton.new_infections.entries.get((i, i), 0.0), self.values)
        return np.abs(infections) + np.abs(self.drift[..., i, i])

    def _dependence(self, group: Names, population: Names) -> tuple[np.ndarray, np.ndarray]:
        """Whether the group's terms are constant, and whether they are affine, in the population.

        Three points on a line in general position tell, as the terms are analytic; they see that βS/S is constant.
        """
        terms = self.skeleton.group_terms(group)
        if not names_in(*terms) & set(population):
            return np.array(True), np.array(True)
        if any(has_kink(term, population) for term in terms):
            return np.array(False), np.array(False)
        along = np.arange(3.0).reshape(3, *[1] * len(self.shape))
        moved = {}
        for k, name in enumerate(population):
            amount = self.values[name]
            moved[name] = amount + along * np.where(amount > 0, amount, 1.0) / np.sqrt(k + np.e)
        here, near, far = stacked(terms, {**self.values, **moved})
        with np.errstate(invalid="ignore"):
            rounding = _ROUNDING * (np.abs(here) + np.abs(far) + np.abs(self.drift).max(axis=(-2, -1))[..., None])
            affine = (np.abs(here - 2 * near + far) <= rounding).all(axis=-1)
            return affine & (np.abs(far - here) <= rounding).all(axis=-1), affine


def _closure(feeds: np.ndarray) -> np.ndarray:
    """From who feeds whom directly, to who does by any route."""
    feeds = feeds | np.eye(len(feeds), dtype=bool)
    for _ in range(len(feeds).bit_length()):
        feeds = feeds @ feeds
    return feeds
