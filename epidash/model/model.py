"""A model as its file declares it."""

from dataclasses import dataclass
from functools import cached_property

from epidash.model.algebra import folded, total
from epidash.model.expression import Expression, names_in, substitute
from epidash.model.paper import Paper, Theorem, Threshold


@dataclass(frozen=True)
class Quantity:
    """A parameter or a compartment's starting value, with its slider."""

    name: str
    value: float
    low: float
    high: float
    log_scale: bool
    may_be_negative: bool
    about: str
    group: str


@dataclass(frozen=True)
class Flow:
    """Moves rate·dt + noise·dB from `source` to `target`; None is the outside world."""

    source: str | None
    target: str | None
    rate: Expression
    noise: Expression | None
    infection: bool

    @property
    def label(self) -> str:
        if self.source and self.target:
            return f"the flow from {self.source} to {self.target}"
        return f"the flow out of {self.source}" if self.source else f"the flow into {self.target}"

    def sign(self, compartment: str) -> int:
        return (self.target == compartment) - (self.source == compartment)


@dataclass(frozen=True)
class Jump:
    """One compensated Poisson process; at each event X → X (1 + sizes[X])."""

    rate: Expression
    sizes: dict[str, Expression]


@dataclass(frozen=True)
class Host:
    """A population whose outcome is reported on its own. A model without hosts has one, with no name."""

    name: str
    infected: tuple[str, ...]


@dataclass(frozen=True)
class Preset:
    name: str
    about: str
    values: dict[str, float]
    t_end: float
    from_paper: bool
    printed: dict[str, float]  # thresholds as the paper prints them
    show: str | None  # the compartment that makes the example's point
    log_scale: bool


@dataclass(frozen=True)
class Dynamics:
    """The stochastic differential equation."""

    compartments: tuple[str, ...]
    flows: tuple[Flow, ...]
    noise: dict[str, Expression]  # dX gains noise[X] · X dB
    jumps: tuple[Jump, ...]

    def drift(self, compartment: str, infections: bool | None = None) -> Expression:
        """Net flow into a compartment: all of it, or only the flows that are, or are not, new infections."""
        flows = [flow for flow in self.flows if infections in (None, flow.infection)]
        inflow = total(flow.rate for flow in flows if flow.target == compartment)
        return folded("-", inflow, total(flow.rate for flow in flows if flow.source == compartment))

    @cached_property
    def noisy_flows(self) -> tuple[tuple[Flow, Expression], ...]:
        return tuple((flow, flow.noise) for flow in self.flows if flow.noise is not None)

    @cached_property
    def white_noise_names(self) -> set[str]:
        return names_in(*self.noise.values(), *(noise for _, noise in self.noisy_flows))

    @cached_property
    def jump_names(self) -> set[str]:
        return names_in(*(tree for jump in self.jumps for tree in (jump.rate, *jump.sizes.values())))

    @cached_property
    def rate_names(self) -> set[str]:
        return names_in(*(flow.rate for flow in self.flows))

    def expanded(self, definitions: dict[str, Expression]) -> "Dynamics":
        def expand(tree: Expression) -> Expression:
            return substitute(tree, definitions)

        return Dynamics(
            self.compartments,
            tuple(
                Flow(f.source, f.target, expand(f.rate), None if f.noise is None else expand(f.noise), f.infection)
                for f in self.flows
            ),
            {name: expand(tree) for name, tree in self.noise.items()},
            tuple(Jump(expand(j.rate), {name: expand(size) for name, size in j.sizes.items()}) for j in self.jumps),
        )


@dataclass(frozen=True, eq=False)
class Model:
    name: str
    about: str
    text: str
    compartments: dict[str, Quantity]
    parameters: dict[str, Quantity]
    infected: tuple[str, ...]
    hosts: tuple[Host, ...]
    written: Dynamics  # with the file's named expressions left in, for typesetting
    definitions: dict[str, Expression]  # as written
    expansions: dict[str, Expression]  # definitions and thresholds, in parameters and compartments alone
    t_end: float
    presets: dict[str, Preset]
    paper: Paper | None
    r0_formula: Expression | None
    thresholds: dict[str, Threshold]
    theorems: tuple[Theorem, ...]
    warnings: tuple[str, ...]

    @cached_property
    def dynamics(self) -> Dynamics:
        """The equation in parameters and compartments alone."""
        return self.written.expanded(self.expansions)

    @cached_property
    def quantities(self) -> dict[str, Quantity]:
        return self.parameters | self.compartments

    @cached_property
    def noise_parameters(self) -> list[str]:
        """The parameters that act through noise or jumps alone."""
        random = (self.dynamics.white_noise_names | self.dynamics.jump_names) - self.dynamics.rate_names
        return [name for name in self.parameters if name in random]

    def expand(self, tree: Expression) -> Expression:
        return substitute(tree, self.expansions)
