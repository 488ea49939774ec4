"""Algebra on expression trees: folding, derivatives, and what can be told from a tree's shape."""

import math
from collections.abc import Iterable, Mapping, Set
from functools import reduce

from epidash.model.expression import Apply, Expression, bottom_up, evaluate, names_in


def folded(operator: str, *operands: Expression) -> Expression:
    """`operator` applied to `operands`, with numbers worked out and zeros and ones dropped."""
    tree = Apply(operator, operands)
    if all(isinstance(operand, float) for operand in operands):
        return float(evaluate(tree, {}))
    match operator, operands:
        case ("*", (0.0, _) | (_, 0.0)) | ("/", (0.0, _)) | ("if_less", (_, _, 0.0, 0.0)):
            return 0.0
        case ("+", (0.0, kept)) | ("+" | "-", (kept, 0.0)) | ("*", (1.0, kept)) | ("*" | "/" | "^", (kept, 1.0)):
            return kept
        case "if_less", (float(left), float(right), then, otherwise):
            return then if left < right else otherwise
        case ("min", (math.inf, kept) | (kept, math.inf)):
            return kept
        case ("max", (float(bound), kept) | (kept, float(bound))) if bound == -math.inf:
            return kept
        case "-", (0.0, subtracted):
            return Apply("negate", (subtracted,))
    return tree


def total(terms: Iterable[Expression]) -> Expression:
    """The sum, as a balanced tree so that many terms do not nest deeply."""
    parts = [term for term in terms if term != 0.0]
    if len(parts) < 2:
        return parts[0] if parts else 0.0
    middle = len(parts) // 2
    return folded("+", total(parts[:middle]), total(parts[middle:]))


def product(*factors: Expression) -> Expression:
    return reduce(lambda left, right: folded("*", left, right), factors)


def fold(tree: Expression, known: Mapping[str, float]) -> Expression:
    """The tree with the known names replaced by their values, and simplified."""

    def replaced(leaf: float | str) -> Expression:
        return float(known[leaf]) if isinstance(leaf, str) and leaf in known else leaf

    return bottom_up(tree, replaced, lambda node, operands: folded(node.operator, *operands))


def derivative(tree: Expression, name: str) -> Expression:
    """At a corner of min or max, the slope as `name` rises: an infection can only rise from zero."""
    return bottom_up(tree, lambda leaf: 1.0 if leaf == name else 0.0, _chain_rule)


def _chain_rule(tree: Apply, slopes: list[Expression]) -> Expression:
    if all(slope == 0.0 for slope in slopes):
        return 0.0
    u, v, du, dv = tree.operands[0], tree.operands[-1], slopes[0], slopes[-1]
    match tree.operator:
        case "+" | "-" | "negate":
            return folded(tree.operator, *slopes)
        case "*":
            return folded("+", product(du, v), product(u, dv))
        case "/":
            return folded("/", folded("-", du, product(tree, dv)), v)
        case "^":
            by_base = product(v, folded("^", u, folded("-", v, 1.0)), du)
            return folded("+", by_base, product(tree, folded("log", u), dv))
        case "sqrt":
            return folded("/", du, product(2.0, tree))
        case "exp":
            return product(tree, du)
        case "log":
            return folded("/", du, u)
        case "min":
            # The infinity rules out the side that does not count. At a tie, both do.
            return folded("min", folded("if_less", v, u, math.inf, du), folded("if_less", u, v, math.inf, dv))
        case "max":
            return folded("max", folded("if_less", u, v, -math.inf, du), folded("if_less", v, u, -math.inf, dv))
    return folded("if_less", *tree.operands[:2], *slopes[2:])


def is_affine(tree: Expression, variables: Set[str]) -> bool:
    """Whether the tree is a constant plus a linear function of the variables."""

    def degree(node: Apply, degrees: list[float]) -> float:
        if node.operator == "*":
            return sum(degrees)
        keeps_lines_straight = node.operator in ("+", "-", "negate") or (node.operator == "/" and not degrees[1])
        return max(degrees) if keeps_lines_straight or not any(degrees) else math.inf

    return bottom_up(tree, lambda leaf: float(leaf in variables), degree) <= 1


def has_factor(tree: Expression, name: str) -> bool:
    """Whether the tree's shape shows that it falls to zero at least as fast as `name` does."""
    match tree:
        case Apply("*" | "min", (left, right)):
            return has_factor(left, name) or has_factor(right, name)
        case Apply("+" | "-" | "max", (left, right)):
            return has_factor(left, name) and has_factor(right, name)
        case Apply("/", (numerator, denominator)):
            return has_factor(numerator, name) and not has_factor(denominator, name)
        case Apply("negate", (operand,)):
            return has_factor(operand, name)
        case Apply("^", (base, float(exponent))):
            return exponent >= 1 and has_factor(base, name)
    return tree in (name, 0.0)


def split_coefficient(tree: Expression, variables: Set[str]) -> tuple[Expression, Expression]:
    """(c, rest) with tree = c · rest, where c holds every factor that is free of the variables."""
    if not names_in(tree) & variables:
        return tree, 1.0
    match tree:
        case Apply("*" | "/" as operator, (left, right)):
            (c_left, rest_left), (c_right, rest_right) = (split_coefficient(side, variables) for side in (left, right))
            return folded(operator, c_left, c_right), folded(operator, rest_left, rest_right)
    return 1.0, tree
