"""Checked expression trees, and their values.

A tree is a number, a name, or an operator applied to trees. Nothing here runs text as code.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np


class Apply(NamedTuple):
    operator: str
    operands: tuple["Expression", ...]


Expression: TypeAlias = float | str | Apply
Values: TypeAlias = Mapping[str, Any]  # floats, or arrays that broadcast together


class Comparison(NamedTuple):
    left: Expression
    relation: str
    right: Expression


def _divide(numerator: Any, denominator: Any) -> Any:
    # 0/0 is 0, so that beta*S*I/N is defined for an empty population.
    return np.where(numerator == 0, 0.0, np.divide(numerator, denominator))


OPERATORS: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": _divide,
    "^": np.power,
    "negate": np.negative,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
    "min": np.minimum,
    "max": np.maximum,
    "if_less": lambda a, b, then, otherwise: np.where(a < b, then, otherwise),  # in derivatives of min and max
}
RELATIONS: dict[str, Callable[[Any, Any], Any]] = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
}


def apply(operator: str, *operands: Expression) -> Apply:
    return Apply(operator, operands)


def evaluate(tree: Expression, values: Values) -> Any:
    """The tree's value; NaN or an infinity where it has none."""
    with np.errstate(all="ignore"):
        return _evaluate(tree, values)


def _evaluate(tree: Expression, values: Values) -> Any:
    if isinstance(tree, Apply):
        return OPERATORS[tree.operator](*[_evaluate(operand, values) for operand in tree.operands])
    return values[tree] if isinstance(tree, str) else tree


def nodes(tree: Expression) -> Iterator[Expression]:
    pending = [tree]
    while pending:
        node = pending.pop()
        yield node
        if isinstance(node, Apply):
            pending.extend(node.operands)


def names_in(*trees: Expression) -> set[str]:
    return {node for tree in trees for node in nodes(tree) if isinstance(node, str)}


def substitute(tree: Expression, replacements: Mapping[str, Expression]) -> Expression:
    if isinstance(tree, Apply):
        return Apply(tree.operator, tuple(substitute(operand, replacements) for operand in tree.operands))
    return replacements.get(tree, tree) if isinstance(tree, str) else tree
