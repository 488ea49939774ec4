"""A model's terms near the disease-free state, as expressions: the part of the theory that no slider changes."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from functools import cache, cached_property, lru_cache

from epidash.model.algebra import derivative, fold, folded, product, total
from epidash.model.expression import Apply, Expression, Values, bottom_up, names_in
from epidash.model.model import Dynamics, Flow, Host, Jump, Model
from epidash.theory.jacobian import Jacobian
from epidash.theory.settling import Equation
from epidash.theory.size import operations

Names = tuple[str, ...]

_MOST_DERIVATIVE_WORK = 50_000  # operations of a term × compartments in it, summed over the terms


def skeleton_for(model: Model, values: Values) -> "Skeleton":
    """Parameters at zero are folded away, so that a noise that is switched off costs no closed form."""
    zeros = frozenset(name for name in model.parameters if isinstance(values[name], float) and values[name] == 0)
    return _skeleton(model, zeros)


@lru_cache(maxsize=128)
def _skeleton(model: Model, zeros: frozenset[str]) -> "Skeleton":
    return Skeleton(model, _mapped(model.dynamics, lambda tree: fold(tree, dict.fromkeys(zeros, 0.0))))


class Skeleton:
    def __init__(self, model: Model, dynamics: Dynamics) -> None:
        self.model, self.dynamics, self.infected = model, dynamics, model.infected
        self.no_infection = dict.fromkeys(self.infected, 0.0)
        self.healthy = _mapped(dynamics, self.at_zero)  # the equation with nobody infected
        self._acts_when_healthy = _direct_influence(self.healthy)
        # A compartment that acts on no infected one, such as a tally of deaths, need not settle.
        self.relevant = _influencers(_direct_influence(dynamics), self.infected)
        self.uninfected = tuple(name for name in self.relevant if name not in self.infected)
        self.infected_flows = [flow for flow in dynamics.flows if {flow.source, flow.target} & set(self.infected)]
        # Cached on the instance, so that they go when it does.
        self.slopes = cache(self._slopes)
        self.linearised = cache(self._linearised)
        self.group_terms = cache(self._group_terms)
        self.population_behind = cache(self._population_behind)
        self.population_equation = cache(self._population_equation)
        self.linear_model = cache(self._linear_model)

    def at_zero(self, tree: Expression) -> Expression:
        return fold(tree, self.no_infection)

    def _slopes(self, tree: Expression) -> dict[str, Expression]:
        """The derivative by each infected compartment that the tree uses, with nobody infected."""
        used = names_in(tree)
        return {name: self.at_zero(derivative(tree, name)) for name in self.infected if name in used}

    @cached_property
    def is_too_large(self) -> bool:
        """Whether the derivatives would take more than a moment. New infections need them by the infected alone."""
        work = 0
        for flow in self.dynamics.flows:
            variables = self.infected if flow.infection else self.relevant
            for term in (flow.rate, flow.noise or 0.0):
                work += operations(term) * len(names_in(term).intersection(variables))
        return work > _MOST_DERIVATIVE_WORK

    @cached_property
    def runs_out(self) -> bool:
        """Whether new infections draw on a stock that neither births nor recoveries ever refill."""
        flows = [flow for flow in self.dynamics.flows if flow.rate != 0.0]
        stock = {flow.source for flow in flows if flow.infection}
        while more := {flow.source for flow in flows if flow.target and flow.target in stock} - stock:
            stock |= more
        return stock.isdisjoint({None, *self.infected})

    @cached_property
    def infections_off(self) -> Equation:
        return Equation(self.relevant, [self.dynamics.drift(name, infections=False) for name in self.relevant])

    @cached_property
    def drift(self) -> Jacobian:
        """F − V of the next-generation method."""
        return self._of_rates(lambda flow, name: flow.sign(name))

    @cached_property
    def new_infections(self) -> Jacobian:
        """F of the next-generation method."""
        return self._of_rates(lambda flow, name: flow.infection and flow.target == name)

    @cached_property
    def transitions(self) -> Jacobian:
        """V of the next-generation method."""
        return self._of_rates(lambda flow, name: (flow.source == name) - (flow.target == name and not flow.infection))

    def _of_rates(self, sign: Callable[[Flow, str], int]) -> Jacobian:
        """The slopes of the flows' rates, where `sign` says how a flow counts for an infected compartment."""
        terms = (
            (i, self.infected.index(other), slope if sign(flow, name) > 0 else folded("negate", slope))
            for flow in self.infected_flows
            for i, name in enumerate(self.infected)
            if sign(flow, name)
            for other, slope in self.slopes(flow.rate).items()
        )
        return Jacobian.from_terms(len(self.infected), terms)

    @cached_property
    def flow_variance(self) -> Jacobian:
        """Entry (i, j): the variance that noise on flows gives infected compartment i, per squared unit of j."""
        terms = (
            (i, self.infected.index(other), _square(slope))
            for flow, noise in self.dynamics.noisy_flows
            for i, name in enumerate(self.infected)
            if flow.sign(name)
            for other, slope in self.slopes(noise).items()
        )
        return Jacobian.from_terms(len(self.infected), terms)

    def is_noisy(self, group: Names) -> bool:
        members = {self.infected.index(name) for name in group}
        return any(self.is_scaled(name) for name in group) or any(
            set(place) <= members for place in self.flow_variance.entries
        )

    def is_scaled(self, name: str) -> bool:
        """Whether proportional noise or jumps act on the compartment while nobody is infected."""
        return name in self.healthy.noise or any(name in jump.sizes for jump in self.healthy.jumps)

    def _group_terms(self, group: Names) -> tuple[Expression, ...]:
        """For a lone compartment X, the drift of ln X by Itô's formula; else the entries of the group's drift."""
        members = {self.infected.index(name) for name in group}
        if len(group) > 1:
            return tuple(tree for place, tree in self.drift.entries.items() if set(place) <= members)
        (name,), (i,) = group, members
        variance = folded("+", _square(self.healthy.noise.get(name, 0.0)), self.flow_variance.entries.get((i, i), 0.0))
        jumps = [
            product(jump.rate, folded("-", folded("log", folded("+", 1.0, jump.sizes[name])), jump.sizes[name]))
            for jump in self.healthy.jumps
            if name in jump.sizes
        ]
        return (total([self.drift.entries.get((i, i), 0.0), product(-0.5, variance), *jumps]),)

    def _population_behind(self, group: Names, occupied: Names) -> Names:
        """The uninfected compartments that noise keeps moving and that act on the group."""
        shaken = {name for name in occupied if self.is_scaled(name)}
        shaken |= {end for flow, _ in self.healthy.noisy_flows for end in (flow.source, flow.target) if end}
        acting = names_in(*(tree for name in group for tree in _terms_of(self.linearised(group), name)))
        upstream = _influencers(self._acts_when_healthy, acting & set(self.uninfected))
        return tuple(name for name in upstream if shaken & set(_influencers(self._acts_when_healthy, [name])))

    def _population_equation(self, names: Names) -> Equation:
        return Equation(names, [self.healthy.drift(name) for name in names])

    def _linearised(self, group: Names) -> Dynamics:
        """The group's own terms to first order, and every other term with nobody infected."""
        others = {name: 0.0 for name in self.infected if name not in group}

        def first_order(tree: Expression) -> Expression:
            line = total(product(slope, name) for name, slope in self.slopes(tree).items() if name in group)
            # The engine has no if_less. It holds the group near zero, where the tree itself is as good as the line.
            return fold(tree, others) if has_kink(line) else line

        own = [
            _within(replace(flow, rate=first_order(flow.rate), noise=flow.noise and first_order(flow.noise)), group)
            for flow in self.infected_flows
            if flow.source in group or flow.target in group
        ]
        return replace(self.healthy, flows=tuple(own))

    def _linear_model(self, group: Names, population: Names) -> Model:
        """A small infection in its noisy population, as a model to simulate. Other compartments are constants."""
        names = (*population, *group)
        flows = (*(_within(flow, population) for flow in self.healthy.flows), *self.linearised(group).flows)
        dynamics = Dynamics(
            names,
            tuple(flow for flow in flows if (flow.source or flow.target) and (flow.rate != 0.0 or flow.noise)),
            {name: tree for name, tree in self.healthy.noise.items() if name in names},
            tuple(Jump(j.rate, {name: q for name, q in j.sizes.items() if name in names}) for j in self.healthy.jumps),
        )
        compartments = {name: self.model.compartments[name] for name in names}
        return replace(
            self.model,
            compartments=compartments,
            infected=group,
            hosts=(Host("", group),),
            written=dynamics,
            expansions={},
        )


def has_kink(tree: Expression, among: Collection[str] | None = None) -> bool:
    """Whether the tree has an if_less; or, given names, any branch that depends on them."""

    def is_kinked(node: Apply, below: list[bool]) -> bool:
        if among is None:
            return any(below) or node.operator == "if_less"
        return any(below) or (node.operator in ("if_less", "min", "max") and not names_in(node).isdisjoint(among))

    return bottom_up(tree, lambda _: False, is_kinked)


def _square(tree: Expression) -> Expression:
    return folded("^", tree, 2.0)


def _within(flow: Flow, names: Names) -> Flow:
    source, target = (end if end in names else None for end in (flow.source, flow.target))
    return replace(flow, source=source, target=target, noise=flow.noise or None)


def _mapped(dynamics: Dynamics, change: Callable[[Expression], Expression]) -> Dynamics:
    """Every term changed, and the noise that thereby vanishes dropped."""

    def nonzero(trees: dict[str, Expression]) -> dict[str, Expression]:
        return {name: changed for name, tree in trees.items() if (changed := change(tree)) != 0.0}

    return Dynamics(
        dynamics.compartments,
        tuple(replace(f, rate=change(f.rate), noise=(f.noise and change(f.noise)) or None) for f in dynamics.flows),
        nonzero(dynamics.noise),
        tuple(Jump(rate, nonzero(jump.sizes)) for jump in dynamics.jumps if (rate := change(jump.rate)) != 0.0),
    )


def _terms_of(dynamics: Dynamics, name: str) -> list[Expression]:
    flows = [tree for flow in dynamics.flows if flow.sign(name) for tree in (flow.rate, flow.noise or 0.0)]
    jumps = [tree for jump in dynamics.jumps if name in jump.sizes for tree in (jump.rate, jump.sizes[name])]
    return [*flows, *jumps, dynamics.noise.get(name, 0.0)]


def _direct_influence(dynamics: Dynamics) -> dict[str, set[str]]:
    """For each compartment, those that stand in its equation."""
    names = dynamics.compartments
    return {name: names_in(*_terms_of(dynamics, name)).intersection(names) for name in names}


def _influencers(direct: dict[str, set[str]], roots: Iterable[str]) -> Names:
    """The roots and every compartment that acts on them, however indirectly."""
    found, pending = set(roots), list(roots)
    while pending:
        new = direct[pending.pop()] - found
        found |= new
        pending.extend(new)
    return tuple(name for name in direct if name in found)
