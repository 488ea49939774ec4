"""How large expressions are. Limits on work are stated in these counts, so that they do not depend on the machine."""

import math

from epidash.model.expression import Expression, bottom_up
from epidash.model.model import Dynamics, Model


def written_size(tree: Expression) -> int:
    """Names, numbers and operations, with every definition written out."""
    return bottom_up(tree, lambda _: 1, lambda _, below: 1 + sum(below))


def operations(*trees: Expression) -> int:
    """The operations that it takes to evaluate each tree. A part that a tree uses twice counts once."""
    visited: list[None] = []
    for tree in trees:
        bottom_up(tree, lambda _: None, lambda *_: visited.append(None))
    return len(visited)


def all_terms(dynamics: Dynamics) -> list[Expression]:
    return [
        *(flow.rate for flow in dynamics.flows),
        *(noise for _, noise in dynamics.noisy_flows),
        *dynamics.noise.values(),
        *(tree for jump in dynamics.jumps for tree in (jump.rate, *jump.sizes.values())),
    ]


def most_map_points(model: Model, numbers: int) -> int:
    """Along each axis, for a map's arrays to hold no more than so many numbers."""
    numbers_a_cell = max([len(model.compartments) ** 2, *map(operations, all_terms(model.dynamics))])
    return math.isqrt(numbers // numbers_a_cell)
